"""A plan: what it promises, and how it is valued."""

from dataclasses import dataclass, field, fields
from fractions import Fraction

from zinsfuss.formulas.core.symbols import MOST_YEARS
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.formulas.funding.methods import METHODS
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.parameters import whole
from zinsfuss.numeric.valuation import MOST_PAYMENTS
from zinsfuss.tables.members.guide import MemberGuide

UNITS = ("money", "salary", "pension")
ALLOTMENTS = ("count-back", "next-birthday")

# A widow's pension without a vector of its own is the widow's share of this one.
_WIDOW_FOLLOWS = {
    "widow_of_active": "invalidity",
    "widow_of_invalid": "invalidity",
    "widow_of_retiree": "old_age",
    "vested_widow_of_active": "vested_pension",
    "vested_widow_of_invalid": "vested_pension",
}


@dataclass(frozen=True)
class Vector:
    """An amount by years of service. The last of `listed` holds for all later years."""

    listed: tuple[Fraction, ...]
    per_year: Fraction = Fraction(0)
    most: Fraction | None = None

    def at(self, years: int) -> Fraction:
        amount = self.listed[min(years, len(self.listed) - 1)] + years * self.per_year
        return amount if self.most is None else min(amount, self.most)


def _in_words(term: object) -> str:
    if isinstance(term, Vector):
        parts = {
            "": term.listed,
            "a year of service ": term.per_year or None,
            "at most ": term.most,
        }
        return "; ".join(name + _in_words(each) for name, each in parts.items() if each is not None)
    if isinstance(term, tuple):
        return ", ".join("=".join(e) if isinstance(e, tuple) else _in_words(e) for e in term)
    return f"{float(term):.15g}" if isinstance(term, Fraction) else str(term)


@dataclass(frozen=True)
class Plan:
    """The content of a plan file. By default, a pension of 1 on invalidity or retirement."""

    name: str = "a pension of 1"
    unit: str = "money"
    vectors: dict[str, Vector] = field(default_factory=lambda: {"old_age": Vector((Fraction(1),))})
    widow: Fraction | None = None
    waiting_years: int = 0
    vesting_years: int = 0
    allotment: str = "count-back"
    retirement_age: int = 65
    payments: int = 1
    method: str = "teilwert"
    rate: Fraction | None = None
    salary_trend: Fraction = Fraction(0)
    pension_trend: Fraction = Fraction(0)
    minimum_entry_age: int = 0
    turnover: bool | None = None
    """Left open, a reserve leaves turnover out, and a projection takes the basis's."""
    members: MemberGuide = MemberGuide()  # noqa: RUF009
    """How the member files that go with it are read."""
    curve: Curve | None = None
    """A reserve may have it in place of the `rate`. A plan file cannot give one."""

    def __post_init__(self) -> None:
        for kind, known in (("unit", UNITS), ("allotment", ALLOTMENTS), ("method", METHODS)):
            if getattr(self, kind) not in known:
                unknown = unknown_name(getattr(self, kind), (), kind)
                raise FormulaError(f"{unknown}; there are {', '.join(known)}")
        whole(self.payments, "the number of payments a year", range(1, MOST_PAYMENTS + 1))
        whole(self.retirement_age, "the retirement age", range(1, MOST_YEARS + 1))
        whole(self.minimum_entry_age, "the minimum entry age", range(self.retirement_age))

    def terms(self) -> dict[str, str]:
        """Each term that has a value, in words."""
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        del own["vectors"], own["members"], own["curve"]
        own |= self.vectors | {f"members.{k}": v for k, v in vars(self.members).items() if v}
        return {name: _in_words(value) for name, value in own.items() if value is not None}

    @property
    def benefit_trend(self) -> Fraction:
        """The yearly rise of what is promised, during service."""
        return self.salary_trend if self.unit == "salary" else Fraction(0)

    @property
    def widow_share(self) -> Fraction:
        return self.widow or Fraction(0)

    @property
    def widows_by_share(self) -> list[str]:
        """The widows' pensions that follow `widow`, for want of a vector of their own."""
        has_vested = "vested_pension" in self.vectors
        promised = (name for name in _WIDOW_FOLLOWS if has_vested or not name.startswith("vested"))
        return [name for name in promised if name not in self.vectors]

    def check_entry_age(self, entry_age: int) -> None:
        if not 0 <= entry_age < self.retirement_age:
            raise FormulaError(
                f"the entry age {entry_age} must lie between 0 and {self.retirement_age - 1}, "
                "below the retirement age"
            )

    def is_vested(self, years: int) -> bool:
        """Whether one who leaves after whole years of service keeps a claim."""
        return self._counted(years) >= self.vesting_years

    def _counted(self, years: int) -> int:
        """The years of service that count for an exit in the year after so many whole ones."""
        return years + (self.allotment == "next-birthday")

    def entry(self, column: str, years: int) -> Fraction:
        """A benefit vector's entry after whole years of service, as a plan's formulas read it.

        It is 0 during the waiting or vesting time. The column `vested_years` is the m of a
        leaver's share m/n, or 0 if the plan has vectors for leavers.
        """
        counted = years if column in ("old_age", "widow_of_retiree") else self._counted(years)
        if counted < (self.vesting_years if column.startswith("vested") else self.waiting_years):
            return Fraction(0)
        if column == "vested_years":
            return Fraction(0 if "vested_pension" in self.vectors else counted)
        return self._amount(column, counted)

    def _amount(self, column: str, years: int) -> Fraction:
        if column in self.vectors:
            return self.vectors[column].at(years)
        if column in _WIDOW_FOLLOWS:
            return self.widow_share * self._amount(_WIDOW_FOLLOWS[column], years)
        return self._amount("old_age", years) if column == "invalidity" else Fraction(0)
