"""One member's reserve and premium, year by year from entry to retirement."""

from functools import cache

from sympy import Expr, S

from zinsfuss.formulas.core.symbols import x, x_e
from zinsfuss.formulas.funding.methods import METHODS, engbroks_adjustment, engbroks_premium
from zinsfuss.formulas.funding.plans import plan_promise
from zinsfuss.formulas.funding.premiums import level_premium
from zinsfuss.formulas.funding.promises import annuity_at, at, benefits, from_age, yearly_benefits
from zinsfuss.formulas.funding.reserves import balance
from zinsfuss.formulas.funding.savings import risk, savings
from zinsfuss.numeric.funding.valuer import PlanValuer

Row = dict[str, int | float | None]


@cache
def stocks(method: str) -> dict[str, Expr]:
    """What stands at the start of a year."""
    promise = plan_promise()
    return {
        "benefits": at(benefits(promise)),
        "annuity": annuity_at(promise),
        "reserve": at(METHODS[method](promise)),
    }


@cache
def flows(method: str) -> dict[str, Expr]:
    """The premium of a year of service, and its parts."""
    promise = plan_promise()
    reserve, triggers = METHODS[method](promise), at(yearly_benefits(promise))
    balancing = -balance(at(reserve), S.Zero, triggers, promise.stays, at(reserve, x + 1))
    own = {"teilwert": level_premium(promise), "engbroks": engbroks_premium(promise)}.get(method)
    # Below a minimum entry age nothing is saved, so a year costs just what it triggers.
    funded = from_age(x_e)
    parts = {
        "premium": balancing if own is None else funded * at(own) + (1 - funded) * triggers,
        "savings": savings(reserve),
        **{f"risk_{exit.cause}": risk(exit, reserve) for exit in promise.exits},
    }
    if method == "engbroks":
        parts["adjustment"] = funded * engbroks_adjustment(promise)
    return parts


def schedule(valuer: PlanValuer, entry_age: int, amount: float = 1, born: int = 0) -> list[Row]:
    """`amount` is the salary at entry, or whatever else the plan's benefits are multiples of."""
    plan = valuer.plan
    columns = stocks(plan.method) | flows(plan.method)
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


def ages_in_service(valuer: PlanValuer, entry_age: int) -> range:
    valuer.plan.check_entry_age(entry_age)
    return range(entry_age, valuer.plan.retirement_age + 1)
