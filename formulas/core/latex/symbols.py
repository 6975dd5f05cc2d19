"""A variable or a node as LaTeX."""

import re

from sympy import Expr, Symbol
from sympy.printing.latex import greek_letters_set, translate

from zinsfuss.formulas.core.display import LABEL_OR_WORD, Print, ShownInEntry, ShownNode, upright
from zinsfuss.formulas.core.latex.brackets import bracketed, fitted, is_tall
from zinsfuss.formulas.core.symbols import t

_NAME = re.compile(r"([^\W\d_]+)(?:(\d+)|_(\w+))?")
_CALL = re.compile(r"(?<=.)\(([^()]*)\)$")
_LAST_LABEL = re.compile(r"(?<!\{\})\^\{[^{}]*\}(?!.*\^)")
_COMMAND_OR_WORD = re.compile(r"\\[a-zA-Z]+|,?[a-zA-Z]{2,}")
# A label of only these letters is a path through states, such as "aiw", and no word.
_STATES = set("aAgiqrswxy")


def of_name(name: str) -> str | None:
    r"""Letters are italic and words upright. None for a name that is LaTeX already.

    >>> print(*map(of_name, ["x0", "x_e", "lambda", "P_gross", "widow_share"]))
    x_{0} x_{e} \lambda P_{\mathrm{gross}} \mathrm{widow\_share}
    """
    if not name.isidentifier():
        return None
    parts = _NAME.fullmatch(name)
    if not parts or (len(parts[1]) > 1 and parts[1].lower() not in greek_letters_set):
        return upright(name)
    letter, index = translate(parts[1]), parts[2] or parts[3]
    if not index:
        return letter
    return f"{letter}_{{{index if index.isdigit() else of_name(index) or upright(index)}}}"


def of_node(
    node: ShownNode | ShownInEntry, show: Print, show_small: Print, exponent: str | None = None
) -> str:
    """`show` prints an argument on the line, and `show_small` one in an index."""
    if isinstance(node, ShownInEntry):
        body = derivative(show(node.value), [(show(node.entry), 1)])
    else:
        body = _with_arguments(node, show, show_small)
    if exponent is not None:
        # Beside a label or an index, an exponent would read as another label.
        has_scripts = re.search(r"\^|(?<!\\)_|\\partial", body)
        body = f"{bracketed(body) if has_scripts else body}^{{{exponent}}}"
    return fitted(body)


def evaluated_at(body: str, equations: list[str]) -> str:
    """With a bar, at whose foot the values stand."""
    foot = r",\,".join(equations)
    return rf"\left.{body}\right|_{{{foot}}}"


def _with_arguments(node: ShownNode, show: Print, show_small: Print) -> str:
    at_bar = _at_the_bar(node)
    placed = {name: name if name in at_bar else value for name, value in node.arguments.items()}
    body = _filled(_primed(node.symbol, node.primes), placed, show, show_small)
    if node.payments is not None:
        before = f"{{}}^{{({show_small(placed[t])})}}"
        body = before + (body[2:] if re.match(r"\{\}_\{[^{}]*\}(?!\^)", body) else body)
    if node.orders:
        body = derivative(body, [(show(name), order) for name, order in node.orders])
    if not at_bar:
        return body
    return evaluated_at(body, [f"{show(name)}={show_small(at)}" for name, at in at_bar.items()])


def _at_the_bar(node: ShownNode) -> dict[Symbol, Expr]:
    """The arguments that cannot stand in the symbol.

    Some have no place there. Others would be misread in theirs: in L(v·p) at i = 0, the v would
    seem to be taken at 0 too, and a derivative in i would seem to pass through it.
    """
    given = {name: at for name, at in node.arguments.items() if name not in node.usual}
    varied = {name for name, _ in node.orders}
    chosen = {name for name in given if name in varied or name not in {*node.in_symbol, t}}
    while (varied := varied | chosen) and (
        more := {name for name in given.keys() - chosen if given[name].has_free(*varied)}
    ):
        chosen |= more
    return {name: at for name, at in given.items() if name in chosen}


def _primed(symbol: str, count: int) -> str:
    """The primes join the label, or else stand in its place."""
    if not count:
        return symbol
    primes = r"\prime" * count
    if label := _LAST_LABEL.search(symbol):
        return symbol[: label.end() - 1] + primes + symbol[label.end() - 1 :]
    head = _CALL.sub("", symbol)
    base = f"{{{head}}}" if {"^", "'"} & {*head} else head
    return f"{base}^{{{primes}}}{symbol[len(head) :]}"


def _filled(symbol: str, arguments: dict[Symbol, Expr], show: Print, show_small: Print) -> str:
    values = {name.name: value for name, value in arguments.items()}
    template = _CALL.sub(lambda call: bracketed(call[1]), symbol)

    def filled(word: re.Match[str]) -> str:
        if word[0].startswith("^"):
            return _COMMAND_OR_WORD.sub(_label, word[0])
        before = template[: word.start()]
        is_in_index = before.count("{") > before.count("}")
        # In q(q), the first q is the name.
        is_name = not is_in_index and word[0] in LABEL_OR_WORD.findall(template, word.end())
        if word[0] not in values or (is_name and r"\left(" not in before):
            return word[0]
        return (show_small if is_in_index else show)(values[word[0]])

    return LABEL_OR_WORD.sub(filled, template)


def _label(found: re.Match[str]) -> str:
    label = found[0]
    if label.startswith("\\") or set(label) <= _STATES:
        return label
    return "," * label.startswith(",") + upright(label)


def derivative(body: str, orders: list[tuple[str, int]], is_compound: bool = False) -> str:
    """One symbol stands above the line, and anything larger behind it in brackets."""

    def raised(base: str, order: int) -> str:
        return base + f"^{{{order}}}" * (order > 1)

    above = raised(r"\partial", sum(order for _, order in orders))
    below = r"\,".join(raised(rf"\partial {name}", order) for name, order in orders)
    if is_compound or is_tall(body):
        return rf"\frac{{{above}}}{{{below}}}{bracketed(body)}"
    space = r"\," if body.startswith("{}") else " "
    return rf"\frac{{{above}{space}{body}}}{{{below}}}"
