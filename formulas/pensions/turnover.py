"""One year of an employee, who may leave with a vested claim and is then an ordinary active."""

from sympy import Expr

from zinsfuss.formulas.basics.probabilities import (
    dies_active_in_second_half,
    dies_in_second_half,
    disabled_in_second_half,
    stays_active_second_half,
    survives_second_half,
    widow_transition,
)
from zinsfuss.formulas.core.columns import ix, qaa, qi, sx
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Explicit
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.symbols import x, z
from zinsfuss.formulas.pensions.states import MEMBER, WIDOWS, YEARS, pension_model

SOURCE = NEUBURGER_MEINDL.section("1.2.2")
LEAVERS_FIT = "Turnover is at most the chance of being active at mid-year: sx ≤ 1 − (ix + qaa)/2."


def _outcome(letter: str, path: str, event: str, equals: Expr) -> Explicit:
    """The probability p̂ or q̂ that an employee's year takes a path."""
    latex = rf"\hat{{{letter}}}^{{{path}}}_{{x}}"
    meaning = f"An employee {event}."
    return formula(f"{letter}hat_{path}", latex, meaning, equals=equals, source=SOURCE)


disabled_in_service = formula(
    "ihat",
    r"\hat{\imath}_{x}",
    "An employee becomes invalid without having left.",
    equals=ix(x) - sx(x) * disabled_in_second_half(x),
    assumes=(LEAVERS_FIT,),
    source=SOURCE,
)

dies_in_service = _outcome(
    "q",
    "aa",
    "dies as an active without having left",
    qaa(x) - sx(x) * dies_active_in_second_half(x),
)

stays_employed = formula(
    "phat",
    r"\hat{p}_{x}",
    "An employee is still employed after a year.",
    equals=1 - disabled_in_service(x) - dies_in_service(x) - sx(x),
    source=SOURCE,
)

leaves_and_stays_active = _outcome(
    "p", "as", "leaves and stays active", sx(x) * stays_active_second_half(x)
)

leaves_and_dies = _outcome(
    "q", "as", "leaves and dies as an active", sx(x) * dies_active_in_second_half(x)
)

disabled_in_service_and_survives = _outcome(
    "p",
    "ai",
    "becomes invalid and survives the year",
    disabled_in_service(x) * survives_second_half(qi(x)),
)

disabled_in_service_and_dies = _outcome(
    "q", "ai", "becomes invalid and dies", disabled_in_service(x) * dies_in_second_half(qi(x))
)

leaves_disabled_and_survives = _outcome(
    "p",
    "asi",
    "leaves, becomes invalid and survives the year",
    sx(x) * disabled_in_second_half(x) * survives_second_half(qi(x)),
)

leaves_disabled_and_dies = _outcome(
    "q",
    "asi",
    "leaves, becomes invalid and dies",
    sx(x) * disabled_in_second_half(x) * dies_in_second_half(qi(x)),
)

employee_dies = _outcome(
    "q",
    "a",
    "dies within a year, by any path",
    dies_in_service(x)
    + leaves_and_dies(x)
    + disabled_in_service_and_dies(x)
    + leaves_disabled_and_dies(x),
)

employee_leaves_widow = {
    path: widow_transition(
        f"phat_{path}w", rf"\hat{{p}}^{{{path}w}}_{{x}}", dies.meaning[:-1], dies(x), SOURCE
    )
    for path, dies in [
        ("aa", dies_in_service),
        ("as", leaves_and_dies),
        ("ai", disabled_in_service_and_dies),
        ("asi", leaves_disabled_and_dies),
        ("a", employee_dies),
    ]
}


def _vested(state: str) -> str:
    return f"vested {state}"


_widowed = {path: each(x) for path, each in employee_leaves_widow.items()}
_members = {state: YEARS[state] for state in ("active", "invalid", "retired", *WIDOWS)}

# A leaver goes on as any member does, in states of the same names after "vested".
FUND = pension_model(
    "fund",
    {
        "employee": {
            "employee": stays_employed(x),
            "invalid": disabled_in_service_and_survives(x),
            "widow": _widowed["aa"],
            "widow of invalid": _widowed["ai"],
            "vested active": leaves_and_stays_active(x),
            "vested invalid": leaves_disabled_and_survives(x),
            "vested widow": _widowed["as"],
            "vested widow of invalid": _widowed["asi"],
        },
        **{state: year for state, year in _members.items() if state != "active"},
        **{
            _vested(state): {_vested(target): chance for target, chance in year.items()}
            for state, year in _members.items()
        },
    },
    changes={
        ("employee", "retired"): z,
        **{(_vested(old), _vested(new)): age for (old, new), age in MEMBER.changes.items()},
    },
)
