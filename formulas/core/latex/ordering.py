"""The order in which terms and factors are read: from the simple to the deep."""

import re
from enum import IntEnum
from functools import lru_cache

from sympy import Add, Basic, Expr, Limit, Max, Min, Mul, Pow, S
from sympy.core.function import AppliedUndef

from zinsfuss.formulas.core.substitution import BINDERS
from zinsfuss.formulas.core.symbols import FIXED_AGES, i, is_life, p, q

_PRESCRIPT = re.compile(r"^\{\}(?:[_^]\{[^{}]*\})+")


class Depth(IntEnum):
    """The deepest kind of thing in an expression. So a product reads 2·n·v·p·V·Σ."""

    NUMBER = 0
    VARIABLE = 1
    DISCOUNTING = 2
    PROBABILITY = 3
    VALUE = 4
    LOOP = 5


@lru_cache(maxsize=10_000)
def depth_of(part: Basic) -> Depth:
    if isinstance(part, (*BINDERS, Limit)):
        return Depth.LOOP
    if formula := getattr(part, "formula", None):
        if not formula.reads_a_table:
            return Depth.DISCOUNTING if i in formula.parameters else Depth.PROBABILITY
        return Depth.VALUE if i in formula.parameters else Depth.PROBABILITY
    if isinstance(part, AppliedUndef):
        return Depth.VALUE
    if part in (p, q):
        return Depth.PROBABILITY
    if part.is_Pow and depth_of(part.base):
        return depth_of(part.base)
    return max(map(depth_of, part.args), default=Depth(part.is_Symbol))


def in_reading_order(terms: dict[Expr, str]) -> list[Expr]:
    """The terms of a sum, each given with its LaTeX: 1 − q, x + n − 1, 1 − i + i², b + v·p·V."""
    is_count = any(map(is_life, terms)) or all(_is_whole(e) for e in terms if not e.is_Number)

    def place(term: Expr) -> tuple[object, ...]:
        rest = term.as_coeff_Mul()[1]
        ages_first = (rest.is_Number, not is_life(rest), rest not in FIXED_AGES) * is_count
        degree = -_degree(rest) if is_count else _degree(rest)
        name = _alphabetic(terms[term].lstrip("-.0123456789"))
        return *ages_first, depth_of(rest), _years_ahead(rest), degree, name

    def is_subtracted(term: Expr) -> bool:
        return terms[term].startswith("-")

    ordered = sorted(terms, key=place)
    is_polynomial = not is_count and all(depth_of(term) <= Depth.VARIABLE for term in terms)
    if is_polynomial and not is_subtracted(ordered[0]):
        return ordered
    return sorted(ordered, key=is_subtracted)


def place_in_product(factor: Expr, latex: str) -> tuple[object, ...]:
    """Of equal depth, symbols stand before brackets, and those before functions."""
    base = factor.base if factor.is_Pow else factor
    is_symbol = base.is_Atom or hasattr(base, "formula")
    kind = isinstance(factor, BINDERS), not is_symbol, not base.is_Add, not is_v(base)
    name = _PRESCRIPT.sub("", latex)
    depth = max(depth_of(factor), Depth.DISCOUNTING) if factor.is_Add else depth_of(factor)
    return depth, *kind, "(" in name, _alphabetic(name)


def is_negative(term: Expr) -> bool:
    """Whether it is written with a minus sign in front."""
    first = term.args[0] if term.is_Mul else term
    return bool(first.is_Number and first.is_extended_negative)


def is_backwards(total: Expr) -> bool:
    """Whether a sum reads better with every sign changed, like q − 1 or −1 − i."""
    if not total.is_Add:
        return False
    added = [term for term in total.args if not is_negative(term)]
    return not added or (
        any(term.is_Number for term in total.args if is_negative(term))
        and all(map(_is_chance, added))
    )


def _is_chance(term: Expr) -> bool:
    """Whether it is a product of discounting and probabilities, and so as a rule below 1."""
    if term.is_Mul or term.is_Pow:
        return all(part.is_Number or _is_chance(part) for part in term.args)
    return is_v(term) or getattr(getattr(term, "formula", None), "is_probability", False)


def is_v(part: Expr) -> bool:
    return hasattr(part, "formula") and part.formula.id == "v"


def _alphabetic(latex: str) -> str:
    """A key by which x stands before x + 1, also in an index, and a symbol before its labels."""
    return latex.replace("}", "\0").replace("^", "~")


def _years_ahead(term: Expr) -> Expr:
    """The 1 of v·p·V(x + 1)."""
    values = (each for each in Mul.make_args(term) if depth_of(each) == Depth.VALUE)
    ages = (age for each in values for age in each.args if any(map(is_life, age.args)))
    return max((age.as_coeff_Add()[0] for age in ages), default=S.Zero)


def _is_whole(term: Expr) -> bool:
    # Asked of a logarithm, `is_integer` would change mpmath's shared precision.
    if isinstance(term, Add | Mul | Pow | Max | Min):
        return all(map(_is_whole, term.args))
    return bool((term.is_Atom or hasattr(term, "formula")) and term.is_integer)


def _degree(term: Expr) -> int:
    if term.is_Mul:
        return sum(map(_degree, term.args))
    if term.is_Pow and term.exp.is_Integer:
        return abs(int(term.exp)) * _degree(term.base)
    return 0 if term.is_Number else 1
