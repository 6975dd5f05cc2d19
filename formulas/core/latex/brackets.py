"""Brackets only as large as what they hold."""

import re

_DELIMITER = re.compile(r"\\(left|right)(?![a-zA-Z]) ?(\\[a-zA-Z]+|\\?.)")
_TALL = re.compile(r"\\(?:frac|sum|prod|int|binom|begin|lim|left)(?![a-zA-Z])")
# Not those that open a script, as in the number of payments.
_ROUND = re.compile(r"(?<!\{)\(")
_SMALL = {
    ("(", ")"): ("(", ")"),
    ("|", "|"): (r"\lvert ", r"\rvert"),
    (".", "|"): ("", r"\big|"),
    (r"\lfloor", r"\rfloor"): (r"\lfloor ", r"\rfloor"),
    (r"\lceil", r"\rceil"): (r"\lceil ", r"\rceil"),
}


def bracketed(latex: str) -> str:
    """In round brackets, whose size `fitted` chooses."""
    return rf"\left({latex}\right)"


def is_tall(latex: str) -> bool:
    """Whether it is higher than a line of text, like a fraction or a sum."""
    return bool(_TALL.search(fitted(latex)))


def fitted(latex: str, is_small: bool = False) -> str:
    r"""Keep \left and \right only around what is tall, since TeX stretches them for any index.

    Brackets that hold other brackets are one size larger, but not in an index, which `is_small`.

    >>> print(fitted(r"\left(1 - q_x\right) \left(1 - \left(1 + i\right) v\right)"))
    (1 - q_x) \bigl(1 - (1 + i) v\bigr)
    """
    first, *rest = _DELIMITER.split(latex)
    open_groups = [["", first]]
    for side, sign, following in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        if side == "left":
            open_groups.append([sign, following])
        elif len(open_groups) > 1:
            opening, content = open_groups.pop()
            group = _enclosed(opening, content, sign, is_small)
            would_join = group[-1].isalpha() and following[:1].isalpha()
            open_groups[-1][1] += group + " " * would_join + following
        else:
            return latex
    # A user's symbol may be unbalanced.
    return open_groups[0][1] if len(open_groups) == 1 else latex


def _enclosed(opening: str, content: str, closing: str, is_small: bool) -> str:
    if (opening, closing) not in _SMALL or _TALL.search(content):
        return rf"\left{opening}{' ' * opening[-1].isalpha()}{content}\right{closing}"
    if opening == "(" and not is_small and _ROUND.search(content):
        return rf"\bigl({content.strip()}\bigr)"
    before, after = _SMALL[opening, closing]
    after = after.removeprefix(r"\big") if is_small else after
    return before + content.strip() + after
