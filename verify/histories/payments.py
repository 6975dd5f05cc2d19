"""What a plan pays in each life history, on the small table of the funding checks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from math import ceil, floor

from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.numeric.funding.plan import Plan, Vector
from zinsfuss.numeric.papers.calculator import column_of
from zinsfuss.tables.basis import Basis
from zinsfuss.verify.histories.cases import FIRST_AGE, LAST_AGE
from zinsfuss.verify.histories.funding import CASE, ZERO, Z
from zinsfuss.verify.histories.lives import Spell
from zinsfuss.verify.results import Check, CheckResult, Finding

HIRED = FIRST_AGE
TOLERANCE = 1e-11

# The vector that fixes the pension of each path, and for a leaver the one that m/n is a share of.
_VECTORS = {
    "ei": ("invalidity", ""),
    "eidw": ("widow_of_invalid", ""),
    "edw": ("widow_of_active", ""),
    "er": ("old_age", ""),
    "erdw": ("widow_of_retiree", ""),
    **dict.fromkeys(("eai", "ear"), ("vested_pension", "old_age")),
    **dict.fromkeys(("eadw", "eardw"), ("vested_widow_of_active", "widow_of_retiree")),
    "eaidw": ("vested_widow_of_invalid", "widow_of_retiree"),
}


def small_plan(vested: bool) -> Plan:
    """A final salary plan with both trends and turnover, in which no two pensions are alike.

    With `vested`, leavers have vectors of their own. Without, they keep m/n, and funding starts a
    year after entry.
    """
    names = sorted({name for name, _ in _VECTORS.values() if vested or "vested" not in name})
    vectors = {
        name: Vector((Fraction(place, 9),), per_year=Fraction(1, place + 1))
        for place, name in enumerate(names, start=2)
    }
    return Plan(
        "with vested vectors" if vested else "with m/n for leavers",
        "salary",
        vectors,
        widow=Fraction(3, 5),
        retirement_age=Z,
        payments=CASE.t,
        rate=CASE.i,
        salary_trend=CASE.s,
        pension_trend=CASE.j,
        minimum_entry_age=HIRED + (not vested),
        turnover=True,
    )


@cache
def small_basis() -> Basis:
    names, ages = sorted({name for name, _ in CASE.table}), range(FIRST_AGE, LAST_AGE + 1)
    return Basis(
        "small", {name: column_of(FIRST_AGE, (CASE.table[name, a] for a in ages)) for name in names}
    )


@dataclass(frozen=True)
class Course:
    """One life history under a plan. Dates are in years from its start."""

    chance: Fraction
    spells: tuple[Spell, ...]
    first_pension: Fraction | None
    """When the member's pension starts, or else the widow's."""
    payments: dict[Fraction, Fraction]
    """The instalment at each date."""

    def worth(self, start: int = 0, end: int | None = None) -> Fraction:
        """The value at the date `start` of the instalments from then on, up to before `end`."""
        due = (date for date in self.payments if start <= date and (end is None or date < end))
        return sum((self.payments[date] * CASE.discount(date - start) for date in due), ZERO)


def courses(plan: Plan, state: str, age: int) -> Iterator[Course]:
    """All that can become of someone in a state, which is a letter of `lives`.

    An employee was hired at the age `HIRED`, on a salary of 1. Anyone else has a pension of 1.
    """
    # Many histories have a spell in common.
    instalments = cache(partial(_instalments, plan))
    for chance, spells in replace(CASE, x=age).histories(state):
        served = age + floor(spells[0].end) - HIRED
        drawing = [spell for spell in spells if spell.path[-1] in "irw"]
        payments: dict[Fraction, Fraction] = {}
        for spell in drawing:
            payments |= instalments(spell, served, floor(drawing[0].start))
        yield Course(chance, spells, drawing[0].start if drawing else None, payments)


def _instalments(
    plan: Plan, spell: Spell, served: int, first_year: int
) -> dict[Fraction, Fraction]:
    """By date. The pension rises each year after the `first_year` in which any was drawn."""
    pension = _pension(plan, spell.path, served) / plan.payments
    numbers = range(ceil(spell.start * plan.payments), ceil(spell.end * plan.payments))
    dates = (Fraction(number, plan.payments) for number in numbers)
    return {
        date: pension * (1 + plan.pension_trend) ** (floor(date) - first_year) for date in dates
    }


def _pension(plan: Plan, path: str, served: int) -> Fraction:
    """The yearly pension on a path, before any rise."""
    if path[0] != "e":
        return plan.widow_share if path.endswith("dw") else Fraction(1)
    own, full = _VECTORS[path]
    if own in plan.vectors:
        share = plan.vectors[own].at(served)
    else:
        share = Fraction(served, Z - HIRED) * plan.vectors[full].at(Z - HIRED)
    return share * (1 + plan.salary_trend) ** served


def compared(what: str, found: object, expected: Fraction | float) -> Finding:
    """A double against what life histories give. An amount below 1 is held to an absolute error."""
    if not isinstance(found, float):
        return Finding(failure=f"{what} is missing")
    error = abs(found - float(expected)) / max(abs(float(expected)), 1)
    failure = f"{what} is {found:.12g}, but life histories give {float(expected):.12g}"
    return Finding(error, "" if error <= TOLERANCE else failure)


def history_check(
    id: str,
    topic: str,
    subject: str,
    findings: Callable[[], Iterator[Finding]],
    rests_on: tuple[Formula, ...] = (),
) -> Check:
    """A row of `verify` that always runs on the small table, whatever the user's basis."""
    detail = f"{subject}, against life histories on a small table"
    return Check.on_own_table(id, topic, lambda: CheckResult.of(findings(), detail), rests_on)
