"""The laws that have a name, from the texts of their parameters."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import number
from zinsfuss.tables.laws.law import MortalityLaw
from zinsfuss.tables.laws.terms import ExactNumber, ExponentialTerm, PowerTerm, rounded
from zinsfuss.tables.layout.table_size import MOST_AGES

# In a table's cell these mark a footnote. Here they are part of a calculation.
_NO_FOOTNOTES = tuple("*¹²³⁴⁵⁶⁷⁸⁹")
_HIGHEST_POWER = 1000

Maker = Callable[[Mapping[str, str], int], tuple[MortalityLaw, str]]
"""From the parameters and the first age to a law, and its force in words."""


class LawParameter(NamedTuple):
    exact: ExactNumber
    near: Decimal
    text: str
    """As it can stand in a product."""


def makeham(given: Mapping[str, str], first_age: int) -> tuple[MortalityLaw, str]:
    a, b = _parameter(given.get("a", "0"), "A"), _parameter(given["b"], "B")
    c, exponent, text = _growth(given["c"])
    if not (c.near > 1 and Decimal("1.000001") <= c.near**exponent <= 10):
        raise BasisError(f"c must lie above 1 and be at most 10, not {given['c'][:40]}")
    is_in_range = 0 <= b.near <= 1 and abs(a.near) <= 10
    if not is_in_range:
        raise BasisError("B must lie in [0, 1], and A in [-10, 10]")
    if a.near + b.near * c.near ** (exponent * first_age) < 0:
        raise BasisError(f"the force is negative at age {first_age}")
    terms = PowerTerm(a.exact), ExponentialTerm(b.exact, c.exact, Fraction(exponent))
    return MortalityLaw(terms), f"{f'{a.text} + ' * bool(a.near)}{b.text}·{text}^x"


def de_moivre(given: Mapping[str, str], first_age: int) -> tuple[MortalityLaw, str]:
    w = _parameter(given["w"], "w")
    if not first_age < w.near <= first_age + MOST_AGES or w.exact != (end := int(w.near)):
        raise BasisError(
            f"w must be a whole number from {first_age + 1} to {first_age + MOST_AGES}, "
            f"not {given['w'][:40]}"
        )
    return MortalityLaw((PowerTerm(1, -1, -1, end),), end), f"1/({end} − x)"


def weibull(given: Mapping[str, str], first_age: int) -> tuple[MortalityLaw, str]:
    k, n = _parameter(given["k"], "k"), _parameter(given["n"], "n")
    if not (k.near > 0 and -1 < n.near <= _HIGHEST_POWER):
        raise BasisError(f"k must lie above 0, and n above -1 and be at most {_HIGHEST_POWER:,}")
    return MortalityLaw((PowerTerm(k.exact, n.exact),)), f"{k.text}·x^{n.text}"


def weibull_by_shape(given: Mapping[str, str], first_age: int) -> tuple[MortalityLaw, str]:
    shape, scale = _parameter(given["shape"], "shape"), _parameter(given["scale"], "scale")
    if not (scale.near > 0 and 0 < shape.near <= _HIGHEST_POWER):
        raise BasisError(
            f"shape and scale must lie above 0, and shape be at most {_HIGHEST_POWER:,}"
        )
    term = PowerTerm(shape.exact / scale.exact, shape.exact - 1, 1 / scale.exact)
    text = f"{shape.text}/{scale.text}·(x/{scale.text})^({shape.text} − 1)"
    return MortalityLaw((term,)), text


def constant(given: Mapping[str, str], first_age: int) -> tuple[MortalityLaw, str]:
    mu = _parameter(given["mu"], "mu")
    if mu.near < 0:
        raise BasisError(f"the force is negative at age {first_age}")
    return MortalityLaw((PowerTerm(mu.exact),)), mu.text


def _plain(text: str) -> Decimal | None:
    return None if text.endswith(_NO_FOOTNOTES) else number(text.replace(" ", ""))


def _parameter(text: str, name: str) -> LawParameter:
    if (plain := _plain(text)) is not None:
        return LawParameter(Fraction(plain), plain, str(plain))
    from zinsfuss.tables.laws.evaluation import NoBounds, bounds
    from zinsfuss.tables.laws.expressions import parsed

    value = parsed(text, name)
    if value.free_symbols:
        raise BasisError(f"{name} cannot depend on x; write force:… for a force of your own")
    try:
        bounds(value, 0, 0)
    except NoBounds as problem:
        raise BasisError(f"{name}, {text[:80]!r}, is {problem}") from None
    return LawParameter(value, rounded(value), f"({text})")


def _growth(text: str) -> tuple[LawParameter, Decimal, str]:
    """Makeham's c as a base, an exponent and a text. The usual 10^0.04 thus needs no SymPy."""
    base, _, power = text.partition("^")
    plain, exponent = _plain(base), _plain(power)
    if plain and exponent and 1 < plain <= 1000 and 0 < exponent <= 10:
        return _parameter(base, "c"), exponent, f"({text.replace(' ', '')})"
    c = _parameter(text, "c")
    return c, Decimal(1), c.text
