"""Expressions as text: in actuarial notation, made from each formula's LaTeX, or as typed."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cmp_to_key
from typing import Any
from unicodedata import normalize

from sympy import Add, Basic, Dummy, Expr, Symbol, exp, log, true
from sympy.printing.pretty.pretty_symbology import greek_unicode
from sympy.printing.str import StrPrinter

from zinsfuss.formulas.core.substitution import BINDERS, binder_parts
from zinsfuss.formulas.core.symbols import AGES, Life, is_life, n, t, z

Print = Callable[[Basic], str]

# Superscripts are labels; any other word in a symbol may be a parameter.
LABEL_OR_WORD = re.compile(r"\^\{[^{}]*\}|\\(?:mathrm\{[^{}]*\}|[a-zA-Z]+)|[a-zA-Z][a-zA-Z0-9]*")
_RAISED = str.maketrans(
    "0123456789()+-,*ABabcdefghijklmnoprstuvwxyz", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾⁺⁻˒∗ᴬᴮᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
)
_TERM = r"\overline{n}|"
_GLYPHS = {r"\imath": "i", r"\infty": "∞", r"{}_{1/2}": "½", r"\_": "_", r"\,": ""}
_ACCENTS = {
    "ddot": "\u0308",
    "hat": "\u0302",
    "bar": "\u0304",
    "tilde": "\u0303",
    "mathring": "\u030a",
}
_ACCENTED = re.compile(rf"\\({'|'.join(_ACCENTS)})\{{(\w)\}}")


def upright(name: str) -> str:
    """A name as upright LaTeX; only letters, digits and underscores survive."""
    return r"\mathrm{" + re.sub(r"\W", "", name).replace("_", r"\_") + "}"


def head_of(symbol: str) -> str:
    """A LaTeX symbol as text, without its arguments."""
    for command, glyph in _GLYPHS.items():
        symbol = symbol.replace(command, glyph)
    symbol = re.sub(r"\\([a-zA-Z]+)", lambda name: greek_unicode.get(name[1], name[0]), symbol)
    symbol = _ACCENTED.sub(lambda found: normalize("NFC", found[2] + _ACCENTS[found[1]]), symbol)
    symbol = re.sub(r"\^\{([^{}]*)\}", lambda label: label[1].translate(_RAISED), symbol)
    symbol = re.sub(r"\\mathrm\{([^{}]*)\}", r"\1", symbol)
    return re.sub(r"\{\}_\{[^{}]*\}|_\{.*|(?<=.)\(.*", "", symbol)


@dataclass(frozen=True)
class ShownNode:
    """What printing needs to know of a node.

    `symbol` is its formula's LaTeX. `usual` has the parameters whose arguments are the defaults,
    and need not be printed. `orders` are those of a derivative.
    """

    id: str
    symbol: str
    arguments: dict[Symbol, Expr]
    usual: set[Symbol]
    orders: tuple[tuple[Symbol, int], ...]
    primes: int

    def as_call(self, show: Print) -> str:
        """As it is typed in a claim."""
        listed: list[str] = []
        is_in_place = True
        for name, value in self.arguments.items():
            is_in_place = is_in_place and (is_life(name) or name in self.in_symbol)
            if is_in_place:
                listed.append(show(value))
            elif name not in self.usual:
                listed.append(f"{name}={show(value)}")
        call = f"{self.id}({', '.join(listed)})" if listed else self.id
        if not self.orders:
            return call
        if not all(self._stands_alone(name) for name, _ in self.orders):
            return self._operator("d", "^{}".format) + f"[{call}]"
        for name, order in self.orders:
            call = f"diff({call}, {name}{f', {order}' * (order > 1)})"
        return call

    def as_text(self, show: Print) -> str:
        head, names = head_of(self.symbol), [*self.arguments]
        placed = [name for name in names if name in self.in_symbol]
        if head == self.id and placed:
            # This can be typed, so each argument must stand at its own place.
            placed = names[: names.index(placed[-1]) + 1]
        listed = [show(self.arguments[name]) for name in placed]
        if _TERM in self.symbol and n in placed:
            # The angle tells a term from a second age, and A(x:n⌉) from A at the rate n.
            at = placed.index(n)
            start = max(at - 1, 0)
            listed[start : at + 1] = [":".join(listed[start : at + 1]) + "⌉"]
        listed += self._extra(show, placed)
        head += "′" * self.primes
        if self.payments is not None and t not in placed:
            head = f"({show(self.payments)})".translate(_RAISED) + head
        operator = self._operator("∂", lambda order: str(order).translate(_RAISED))
        return operator + (f"{head}({', '.join(listed)})" if listed else head)

    def _stands_alone(self, parameter: Symbol) -> bool:
        """Only then does diff() in this symbol give the derivative in this parameter."""
        others = (value for name, value in self.arguments.items() if name != parameter)
        return parameter in self.usual and not any(each.has_free(parameter) for each in others)

    def _operator(self, sign: str, power: Callable[[int], str]) -> str:
        powers = ((name, power(order) * (order > 1)) for name, order in self.orders)
        return "".join(f"{sign}{raised}/{sign}{name}{raised} " for name, raised in powers)

    @property
    def in_symbol(self) -> set[Symbol]:
        words = LABEL_OR_WORD.findall(self.symbol)
        return {name for name in self.arguments if name.name in words}

    @property
    def payments(self) -> Expr | None:
        """The number of payments a year, if it stands in front of the symbol."""
        return None if t in self.usual | self.in_symbol else self.arguments.get(t)

    def _extra(self, show: Print, placed: Iterable[Symbol]) -> list[str]:
        silent = {*self.usual, *self.in_symbol, *placed, t}
        listed = self.arguments.items()
        return [f"{show(name)}={show(value)}" for name, value in listed if name not in silent]


@dataclass(frozen=True)
class ShownInEntry:
    """What printing needs to know of a derivative in an entry of a table."""

    value: Expr
    entry: Expr
    is_total: bool
    """No argument of the value moves with the entry, so diff() would give the same."""

    def as_call(self, show: Print) -> str:
        value, entry = show(self.value), show(self.entry)
        return f"diff({value}, {entry})" if self.is_total else f"d/d{entry} [{value}]"

    def as_text(self, show: Print) -> str:
        return f"∂/∂{show(self.entry)} {show(self.value)}"


class _OrderingUnevaluated:
    """For printers: order terms without evaluating sums, as SymPy would even for endless ones."""

    def _as_ordered_terms(self, total: Expr, order: str | None = None) -> list[Expr]:
        closed = {loop for loop in total.atoms(*BINDERS) if not loop.free_symbols}
        if not closed:
            return total.as_ordered_terms()
        masks = {loop: Dummy("loop") for loop in sorted(closed, key=cmp_to_key(Basic.compare))}
        terms = {term.xreplace(masks): term for term in total.args}
        return [terms[term] for term in Add(*terms, evaluate=False).as_ordered_terms()]


class ReadingOrder(_OrderingUnevaluated):
    """Terms as an actuary writes them: 1 − q, 1 + i, z − x − 1."""

    def _as_ordered_terms(self, total: Expr, order: str | None = None) -> list[Expr]:
        if total.getO() is not None:
            # A series stands by rising powers.
            return super()._as_ordered_terms(total)
        # To tell whether a logarithm is whole, SymPy would change mpmath's shared precision.
        may_be_age = total.has(*AGES, Life, n, t, z) and not total.has(log, exp)
        is_age = may_be_age and all(term.is_integer for term in total.args)

        def place(term: Expr) -> tuple[bool, bool, bool]:
            return term.could_extract_minus_sign(), term.is_number == is_age, not is_life(term)

        return sorted(super()._as_ordered_terms(total), key=place)


class SeeingTheWhole:
    """For printers: keep the whole expression, in which a node looks for its look-alikes."""

    def doprint(self, expression: Basic) -> str:
        self.whole = expression
        return super().doprint(expression)  # type: ignore[misc]


class _PlainPrinter(_OrderingUnevaluated, StrPrinter):
    pass


class _TypedPrinter(ReadingOrder, StrPrinter):
    def _print_Limit(self, limit: Expr) -> str:
        return f"limit({self.stringify(limit.args[:3], ', ')})"

    def _print_Dummy(self, symbol: Symbol) -> str:
        return symbol.name

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"


class _TextPrinter(SeeingTheWhole, ReadingOrder, StrPrinter):
    printmethod = "_actuarial"

    def _print_Dummy(self, symbol: Symbol) -> str:
        return symbol.name.replace("lambda", "λ")

    def _print_Formula(self, formula: Any) -> str:
        return formula.id

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        """The square of a derivative is not the derivative of a square."""
        text, base = super()._print_Pow(power, rational), self._print(power.base)
        return text.replace(f"{base}**", f"({base})**") if base.startswith("∂") else text

    def _print_Infinity(self, _: Expr) -> str:
        return "∞"

    def _print_Exp1(self, _: Expr) -> str:
        """SymPy writes E, which is the pure endowment here."""
        return "exp(1)"

    def _print_Relational(self, relation: Basic) -> str:
        signs = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}
        sign = signs.get(relation.rel_op, relation.rel_op)
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_Piecewise(self, choice: Expr) -> str:
        cases = (
            self._print(value) + (" otherwise" if holds == true else f" if {self._print(holds)}")
            for value, holds in choice.args
        )
        return "{" + "; ".join(cases) + "}"

    def _binder(self, sign: str, binder: Expr) -> str:
        body, index, lower, upper = map(self._print, binder_parts(binder))
        return f"{sign}[{index} = {lower}…{upper}]({body})"

    def _print_Sum(self, binder: Expr) -> str:
        return self._binder("Σ", binder)

    def _print_Product(self, binder: Expr) -> str:
        return self._binder("Π", binder)

    def _print_Integral(self, binder: Expr) -> str:
        return self._binder("∫", binder)

    def _print_Limit(self, limit: Expr) -> str:
        body, variable, point = map(self._print, limit.args[:3])
        return f"lim[{variable} → {point}]({body})"


def plain(expression: Basic) -> str:
    """As `str`, but without evaluating any sum."""
    return _PlainPrinter().doprint(expression)


def text(expression: Basic) -> str:
    """An expression on one line, in actuarial notation."""
    return _TextPrinter().doprint(expression).replace("**", "^").replace("*", "·")


def typed(part: Basic) -> str:
    """An expression or a relation in the language of claims, for a message."""
    return (as_typed(part) if part.is_Relational else _TypedPrinter().doprint(part)).replace(
        "**", "^"
    )


def as_typed(relation: Basic) -> str:
    """A claim in the language that `prove` reads."""
    sign = relation.rel_op.replace("==", "=")
    return f" {sign} ".join(map(_TypedPrinter().doprint, relation.args))
