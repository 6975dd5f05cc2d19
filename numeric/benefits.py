"""A benefit vector: an amount for each year since the valuation date."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from fractions import Fraction
from types import EllipsisType

from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.parameters import Number, fraction
from zinsfuss.tables.errors import MissingRate


@dataclass(frozen=True)
class Benefits:
    """The amounts R(0), R(1), …; the last may hold for all later years."""

    amounts: tuple[Fraction, ...]
    last_repeats: bool

    @staticmethod
    def of(entries: Iterable[Number | EllipsisType]) -> "Benefits":
        """From a list of amounts, in which a final `...` repeats the last.

        >>> print(Benefits.of([1, 3, ...]).at(10))
        3
        """
        if isinstance(entries, Mapping | Set):
            raise FormulaError(
                "give the benefits as a list of the amounts for years 0, 1, …, not as a "
                f"{type(entries).__name__}"
            )
        listed = list(entries)
        last_repeats = len(listed) > 1 and listed[-1] is ...
        amounts = listed[: len(listed) - last_repeats]
        return Benefits(tuple(fraction(amount, "a benefit") for amount in amounts), last_repeats)

    def at(self, year: int) -> Fraction:
        if 0 <= year < len(self.amounts) or (year >= 0 and self.last_repeats):
            return self.amounts[min(year, len(self.amounts) - 1)]
        raise MissingRate(
            f"the benefit vector has {len(self.amounts)} amounts and none for year {year}; "
            "end it with ... to repeat the last"
        )
