"""The promise of a plan: benefit vectors, salary and pension trends, and turnover.

Its formulas read the plan's vectors as columns, so they are no part of the catalogue.
"""

from dataclasses import replace
from functools import cache

from sympy import Add, Expr, S, Symbol

from zinsfuss.formulas.core.columns import sx
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Column, Explicit, Node
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.core.symbols import in_argument_order, j, n, s, t, x, z
from zinsfuss.formulas.funding.promises import Exit, Promise
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.formulas.pensions import employees
from zinsfuss.formulas.pensions.actives import active_pension
from zinsfuss.formulas.pensions.turnover import dies_in_service, disabled_in_service, stays_employed
from zinsfuss.formulas.pensions.widows import (
    widow_after_invalidity,
    widow_entitlement,
    widow_without_invalidity,
)

# Service counts from here, also where funding starts only at a minimum entry age.
hired = Symbol("x_h", integer=True)
salary_growth = (1 + s) ** (x - hired)


# The years served at an exit, and those that would have been served at retirement.
_served, _possible = Symbol("m", integer=True), n


def _vector(name: str, years: Expr = _served) -> Node:
    column = Column(id=name, latex="R_{n}", meaning=name, parameters=(n,), is_probability=False)
    return column(years)


def _vested(name: str, full: str) -> Expr:
    """The plan has a vector of its own, or else counts years towards the share m/n."""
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
    """The sum of the named pensions, each times a value, for an exit in the year of age x or on
    retiring at x. The salary is 1 by then."""
    total = Add(*(_AMOUNTS[name] * value for name, value in values.items()))
    years = {_served: x - hired, _possible: z - hired}
    return formula(f"R_{next(iter(values))}", equals=total).general.at(years)


@cache
def indexed(expression: Expr, has_run_a_year: bool = False) -> Expr:
    """A value in which pensions rise at the rate j after each year, once the member's has started.

    Within a year's benefit, a lifelong value is that at the year's end, after the first rise.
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
    rise = 1 + j if value.until is None else 1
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
    """The year's value of 1 gets a name, so that members of all entry ages share it."""
    units = {
        name: formula(f"L_{each.id}", equals=indexed(each.pays, True)).general
        for name, each in entitlements.items()
    }
    return salary_growth * claimed(**units)


@cache
def plan_promise() -> Promise:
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
    """Outside service: the value of 1 a year as one's own pension, as a widow's pension after
    death as an active or retiree, and as one after death as an invalid."""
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
