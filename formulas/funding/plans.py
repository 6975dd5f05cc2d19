"""The formulas of a plan: its promise, with trends and turnover, and its reserves and premiums.

They read the plan's benefit vectors as columns, so they have no ids in the catalogue.
`verify plans` compares them with life histories.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from sympy import Add, Expr, S, Symbol

from zinsfuss.formulas.core.columns import sx
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Column, Explicit, Node
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.core.symbols import in_argument_order, j, n, s, t, x, x_e, z
from zinsfuss.formulas.funding.methods import METHODS, engbroks_adjustment, engbroks_premium
from zinsfuss.formulas.funding.premiums import level_premium
from zinsfuss.formulas.funding.promises import (
    Exit,
    Promise,
    annuity_at,
    at,
    benefits,
    from_age,
    widow_share,
    yearly_benefits,
)
from zinsfuss.formulas.funding.reserves import balance
from zinsfuss.formulas.funding.savings import risk, savings
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.formulas.pensions import employees
from zinsfuss.formulas.pensions.actives import active_pension
from zinsfuss.formulas.pensions.turnover import dies_in_service, disabled_in_service, stays_employed
from zinsfuss.formulas.pensions.widows import (
    widow_after_invalidity,
    widow_entitlement,
    widow_without_invalidity,
)


def grown(trend: Expr, years: Expr | int) -> Expr:
    """What 1 becomes if it rises by the trend in each of so many years."""
    return (1 + trend) ** years


# Service counts from here, also where funding starts only at a minimum entry age.
hired = Symbol("x_h", integer=True)
salary_growth = grown(s, x - hired)

# The years served at an exit, and those that would have been served at retirement.
_served, _possible = Symbol("m", integer=True), n


def _vector(name: str, years: Expr = _served) -> Node:
    """The entry of one of the plan's benefit vectors after so many years of service."""
    column = Column(id=name, latex="R_{n}", meaning=name, parameters=(n,), is_probability=False)
    return column(years)


def _vested(name: str, full: str) -> Expr:
    """What a leaver keeps: the plan's vector for leavers, or else m/n of the `full` benefit.

    Only one of the two terms counts. A plan that has the vector reads 0 for `vested_years`.
    """
    share = _vector("vested_years") / _possible * _vector(full, _possible)
    return _vector(f"vested_{name}") + share


_AMOUNTS = {
    "old_age": _vector("old_age"),
    "widow_of_retiree": _vector("widow_of_retiree"),
    "invalidity": _vector("invalidity"),
    "widow_of_active": _vector("widow_of_active"),
    "widow_of_invalid": _vector("widow_of_invalid"),
    "vested_pension": _vested("pension", "old_age"),
    "vested_widow_of_active": _vested("widow_of_active", "widow_of_retiree"),
    "vested_widow_of_invalid": _vested("widow_of_invalid", "widow_of_retiree"),
}


def claimed(**values: Expr) -> Node:
    """The pensions that an exit at age x grants on a salary of 1, each times a value, summed.

    `claimed(old_age=a_r(x))` is the plan's old-age pension after x − x_h years, times a_r(x).
    """
    total = Add(*(_AMOUNTS[name] * value for name, value in values.items()))
    years = {_served: x - hired, _possible: z - hired}
    return formula(f"R_{next(iter(values))}", equals=total).general.at(years)


@cache
def indexed(expression: Expr, has_run_a_year: bool = False) -> Expr:
    """The same value if pensions rise by j at each year's end, once the first has started.

    Each lifelong value beneath it gains the factor 1 + j in its chance of staying. With
    `has_run_a_year`, the expression is the benefit of a pension that starts within a year. Its
    lifelong values then stand at that year's end, so they have had their first rise.
    """
    if not isinstance(expression, Node):
        parts = (indexed(part, has_run_a_year) for part in expression.args)
        return expression.func(*parts) if expression.has(Node) else expression
    value = expression.formula
    if not any(isinstance(each, PresentValue) for each in (*value.uses, value)):
        return expression
    if isinstance(value, Explicit):
        return indexed(expression.fill(value.expression), has_run_a_year)
    assert isinstance(value, PresentValue)
    rise = grown(j, 1) if value.until is None else 1
    rising = replace(
        value,
        id=f"{value.id}_indexed",
        parameters=in_argument_order({*value.parameters, j}),
        stays=rise * value.stays,
        pays=indexed(value.pays, True),
        final=indexed(value.final),
    )
    return (rise if has_run_a_year else 1) * rising.general.at(expression.arguments)


def _year(**entitlements: PresentValue) -> Expr:
    """The value of what the year of age x triggers, from the entitlement behind each vector."""
    # The value for a pension of 1 gets a name, so that members of all entry ages share it.
    units = {
        name: formula(f"L_{each.id}", equals=indexed(each.pays, True)).general
        for name, each in entitlements.items()
    }
    return salary_growth * claimed(**units)


@cache
def plan_promise() -> Promise:
    """What any plan promises to an employee whose salary was 1 at entry."""
    invalidity = _year(
        invalidity=employees.pension_in_service, widow_of_invalid=employees.invalid_widow_in_service
    )
    leaving = _year(
        vested_pension=employees.vested_pension,
        vested_widow_of_active=employees.vested_widow,
        vested_widow_of_invalid=employees.vested_invalid_widow,
    )
    exits = (
        Exit("invalidity", disabled_in_service(x), invalidity),
        Exit("death", dies_in_service(x), _year(widow_of_active=employees.widow_in_service)),
        Exit("leaving", sx(x), leaving),
    )
    pension, widow, _ = claim_values("retired")
    final = salary_growth * claimed(old_age=pension, widow_of_retiree=widow)
    return Promise("_plan", stays_employed(x), exits, final)


@cache
def claim_values(status: str) -> tuple[Expr, ...]:
    """For someone outside service, three values of 1 a year.

    They are those of one's own pension, of a widow's pension after death as an active or a
    retiree, and of a widow's pension after death as an invalid.
    """
    none = S.Zero
    values = {
        "vested": (
            active_pension(x, t),
            widow_without_invalidity(x, t),
            widow_after_invalidity(x, t),
        ),
        "invalid": (annuity["i"](x, t), none, widow_entitlement["i"](x, t)),
        "retired": (annuity["r"](x, t), widow_entitlement["r"](x, t), none),
        "widow": (annuity["w"](x, t), none, none),
    }
    return tuple(map(indexed, values[status]))


@cache
def pension_value(status: str) -> Expr:
    """For someone outside service, the value of a pension of 1 with the widow's share of it."""
    own, *widows = claim_values(status)
    return own + widow_share * Add(*widows)


@cache
def stocks(method: str) -> Mapping[str, Expr]:
    """An employee's benefits to come, premium annuity and reserve, at the start of a year."""
    promise = plan_promise()
    return {
        "benefits": at(benefits(promise)),
        "annuity": annuity_at(promise),
        "reserve": at(METHODS[method](promise)),
    }


@cache
def flows(method: str) -> Mapping[str, Expr]:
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


@cache
def on_todays_salary(method: str) -> Mapping[str, Expr]:
    """The stocks and the premium for a salary that is 1 at age x, as a member file states it."""
    values = {**stocks(method), "premium": flows(method)["premium"]}
    return {
        name: each if name == "annuity" else each / salary_growth for name, each in values.items()
    }
