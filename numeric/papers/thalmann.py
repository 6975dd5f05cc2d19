"""Moving a fund's retirement age: Thalmann's formulas beside a full revaluation."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from zinsfuss.formulas.basics.consistency import active_survivors
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.papers import thalmann
from zinsfuss.numeric.papers.calculator import Calculator
from zinsfuss.numeric.parameters import Number, whole
from zinsfuss.numeric.valuation import MOST_PAYMENTS
from zinsfuss.tables.basis import Basis

_AGES = range(2001)


@dataclass(frozen=True)
class Scheme:
    """Pensions and premium as shares of salary. Without a premium, an entrant's own is taken."""

    retirement_age: int
    entry_age: int
    pension: Fraction
    invalidity_pension: Fraction
    premium: Fraction | None = None
    payments: int = 12
    premium_payments: int = 12

    def __post_init__(self) -> None:
        whole(self.entry_age, "the entry age", _AGES)
        whole(self.premium_payments, "the number of premiums a year", range(1, MOST_PAYMENTS + 1))
        self.check_age(self.retirement_age, "the retirement age")
        if min(self.pension, self.invalidity_pension, self.premium or 0) < 0:
            raise FormulaError("a pension or a premium cannot be negative")

    def check_age(self, age: int, what: str) -> None:
        if whole(age, what, _AGES) <= self.entry_age:
            raise FormulaError(f"the entry age, {self.entry_age}, must be below {what}, {age}")


@dataclass(frozen=True)
class StationaryFund:
    """So many actives, spread over the ages as the table leaves them, with pay that may climb."""

    size: Number
    salary: Number
    rise: Number = 0
    rise_years: int = 0

    def __post_init__(self) -> None:
        if self.size <= 0 or self.salary < max(self.rise, 0):
            raise FormulaError("the size must be above 0, and no salary can be negative")
        if bool(self.rise) != bool(whole(self.rise_years, "the years of the rise", _AGES)):
            raise FormulaError("give the salary's rise and the years that it takes together")


@dataclass(frozen=True)
class AgeChange:
    """The actives' reserve, and an entrant's premium as a share of salary, with their changes.

    Each `_gap` is what a full revaluation adds to Thalmann's change.
    """

    new_age: int
    reserve: float
    reserve_change: float
    reserve_gap: float
    premium: float
    premium_change: float
    premium_gap: float


def move(
    basis: Basis,
    rate: Number,
    scheme: Scheme,
    fund: StationaryFund | Mapping[int, float],
    new_age: int,
    birth_year: int | None = None,
) -> AgeChange:
    """What retiring at `new_age` changes, by Thalmann's formulas and by a full revaluation.

    `fund` is a stationary fund, or the sum of the actives' salaries at each age.
    """
    scheme.check_age(new_age, "the new retirement age")
    old = _calculator(Calculator(basis, rate, birth_year=birth_year), scheme).given(new_age=new_age)
    new = old.given(z=new_age)
    salaries: Mapping[int, float]
    if isinstance(fund, StationaryFund):
        salaries, change = _steady_state(old, scheme, fund, new_age)
    else:
        salaries, change = fund, _total(old, thalmann.member_change, fund)
    before, after = (_total(each, thalmann.reserve, salaries) for each in (old, new))
    premium_change = old(thalmann.premium_change) / 100
    return AgeChange(
        new_age,
        before,
        change,
        after - before - change,
        float(old.parameters["premium_percent"]) / 100,
        premium_change,
        old(thalmann.full_premium_change) / 100 - premium_change,
    )


def _calculator(plain: Calculator, scheme: Scheme) -> Calculator:
    """With the parameters of the scheme, for a wage of 1."""
    calculator = plain.given(
        z=scheme.retirement_age,
        t=scheme.payments,
        premium_payments=scheme.premium_payments,
        entry_age=scheme.entry_age,
        pension_percent=100 * scheme.pension,
        invalidity_percent=100 * scheme.invalidity_pension,
        premium_percent=100 * (scheme.premium or 0),
        wage=1,
    )
    if scheme.premium is not None:
        return calculator
    return calculator.given(premium_percent=calculator(thalmann.entrant_premium))


def _total(calculator: Calculator, each: Formula, salaries: Mapping[int, float]) -> float:
    return float(np.dot(calculator.by_age(each, salaries), list(salaries.values())))


def _steady_state(
    calculator: Calculator, scheme: Scheme, fund: StationaryFund, new_age: int
) -> tuple[dict[int, float], float]:
    """The salaries by age, and the change of the reserve by formula II or III."""
    top_age, lower = scheme.entry_age + fund.rise_years, min(new_age, scheme.retirement_age)
    if top_age > lower:
        raise FormulaError(f"the salary's rise ends at age {top_age}, after retirement at {lower}")
    ages = range(scheme.entry_age, scheme.retirement_age)
    if not calculator.by_age(active_survivors, ages).any():
        raise FormulaError(f"no one in basis {calculator.basis.name} is active at age {ages[0]}")
    calculator = calculator.given(
        fund_scale=calculator.given(fund_size=fund.size)(thalmann.scale),
        wage=fund.salary,
        wage_rise=fund.rise,
        n=fund.rise_years,
    )
    change = calculator(thalmann.rising_fund_change if fund.rise else thalmann.level_fund_change)
    return dict(zip(ages, calculator.by_age(thalmann.payroll, ages).tolist(), strict=True)), change
