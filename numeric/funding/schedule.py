"""One member's reserve and premium, year by year from entry to retirement."""

from zinsfuss.formulas.funding.methods import METHODS
from zinsfuss.formulas.funding.plans import flows, stocks
from zinsfuss.numeric.curves.slopes import OnCurve
from zinsfuss.numeric.funding.on_curve import CurvePlanValuer
from zinsfuss.numeric.funding.valuer import PlanValuer

Row = dict[str, int | float | None]


def schedule(valuer: PlanValuer, entry_age: int, amount: float = 1, born: int = 0) -> list[Row]:
    """A row for each age, with the benefits, the reserve, the premium and its parts.

    `amount` is the salary at entry, or whatever else the plan's benefits are multiples of.
    """
    plan = valuer.plan
    columns = {**stocks(plan.method), **flows(plan.method)}
    if not plan.turnover:
        del columns["risk_leaving"]

    def cell(name: str, age: int) -> float | None:
        if age == plan.retirement_age and name in flows(plan.method):
            return None
        value = valuer.value(columns[name], age, entry_age, born).real
        # Adding 0 turns a negative zero into a plain one.
        return value * (1 if name == "annuity" else amount) + 0.0

    return [
        {"age": age, **{name: cell(name, age) for name in columns}}
        for age in ages_in_service(valuer, entry_age)
    ]


def comparison(valuer: PlanValuer, entry_age: int, amount: float = 1, born: int = 0) -> list[Row]:
    """The reserve under every method."""
    reserves = {method: stocks(method)["reserve"] for method in METHODS}

    def row(age: int) -> Row:
        values = {name: valuer.value(each, age, entry_age, born) for name, each in reserves.items()}
        return {"age": age, **{name: amount * each.real + 0.0 for name, each in values.items()}}

    return [*map(row, ages_in_service(valuer, entry_age))]


def reserves_on_curve(
    valuer: CurvePlanValuer, entry_age: int, amount: float = 1, born: int = 0
) -> dict[int, OnCurve]:
    """The reserve at each age, with its slope in each spot rate."""
    reserve = stocks(valuer.plan.method)["reserve"]
    ages = ages_in_service(valuer, entry_age)
    return {age: valuer.on_curve(reserve, age, entry_age, born).times(amount) for age in ages}


def ages_in_service(valuer: PlanValuer, entry_age: int) -> range:
    valuer.plan.check_entry_age(entry_age)
    return range(entry_age, valuer.plan.retirement_age + 1)
