"""Putting the given numbers into formulas that need no table."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import count, pairwise

from sympy import Expr, Symbol

from zinsfuss.derivations.refuter.arithmetic import NoValue
from zinsfuss.derivations.refuter.irrational import shown
from zinsfuss.derivations.refuter.term_values import TermValues
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.formulas.core.symbols import i

Numbers = Mapping[Symbol, Fraction]

LARGEST_NUMBER = 10**100
RATES_SEARCHED = "from -50% to 1000%"
# None is 0, where many formulas are undefined.
_GRID = [Fraction(n, 1000) for n in (*range(-503, 300, 10), *range(300, 10_101, 200))]
_HALVINGS = 80
_LEAST_DIGITS, _MOST_DIGITS = 3, 15


class PlainValues:
    """Values are exact, or good to 50 digits. It raises NoValue where a formula is undefined."""

    def __init__(self) -> None:
        glossary = Glossary()
        self._term, self._values = cache(glossary.term), TermValues(glossary)

    def value(self, formula: Expr, numbers: Numbers) -> Fraction:
        scope = {self._term(s): int(n) if s.is_integer else n for s, n in numbers.items()}
        return Fraction(str(shown(self._values.of(self._term(formula), scope))))

    def rates(self, zero: Expr, numbers: Numbers) -> list[Fraction]:
        """The rates at which an expression passes through 0.

        >>> PlainValues().rates((1 + i) ** 2 - 4, {})
        [Fraction(1, 1)]
        """

        def at(rate: Fraction) -> Fraction:
            return self.value(zero, {**numbers, i: rate})

        found = []
        for low, high in pairwise(_GRID):
            with suppress(NoValue):
                before, after = at(low), at(high)
                if not before or before * after < 0:
                    for _ in range(_HALVINGS):
                        middle = (low + high) / 2
                        low, high = (middle, high) if at(middle) * before > 0 else (low, middle)
                    # At a pole, the sign changes too.
                    if abs(at(low)) <= abs(before):
                        simple = low.limit_denominator(10**9)
                        found.append(simple if abs(simple - low) <= high - low else low)
        return found


def rounding_of(number: Fraction) -> Fraction:
    """Half a unit in its last digit, taking it to have at least three.

    >>> [float(rounding_of(Fraction(text))) for text in ("0.3", "14.7", "14.7012")]
    [0.0005, 0.05, 5e-05]
    """
    units = (Fraction(1, 10**places) for places in count())
    for unit in units if number else ():
        digits = abs(number) / unit
        if digits >= 10**_MOST_DIGITS or (
            digits.denominator == 1 and digits >= 10 ** (_LEAST_DIGITS - 1)
        ):
            return unit / 2
    return Fraction(0)
