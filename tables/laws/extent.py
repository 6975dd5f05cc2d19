"""The ages that the table of a law covers."""

from dataclasses import replace
from decimal import Decimal
from math import floor
from typing import TYPE_CHECKING

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.laws.law import MortalityLaw
from zinsfuss.tables.laws.terms import PowerTerm
from zinsfuss.tables.layout.table_size import AGE_LIMIT, MOST_AGES

if TYPE_CHECKING:
    from sympy import Expr

OLD_AGE = 130

# exp(-39.2) is just below 1e-17, which doubles cannot tell from 0 beside 1.
_ENOUGH_HAZARD = Decimal("39.2")


def last_age(law: MortalityLaw, start: int, limit: int | None = None) -> int:
    """The first age that practically nobody reaches who was 130, or else the limit.

    >>> last_age(MortalityLaw((PowerTerm(1),)), 0)
    170
    """
    limit = _highest_age(start) if limit is None else limit
    age, hazard = max(start, OLD_AGE), Decimal(0)
    for years in (64, 8, 1):
        while age + years < limit:
            if (more := hazard + law.hazard(age, age + years)) >= _ENOUGH_HAZARD:
                break
            age, hazard = age + years, more
    return min(age + 1, limit)


def notes_on_survivors(law: MortalityLaw, ages: range) -> list[str]:
    """A note, if the limit on a table's ages ends it while some are left."""
    old = max(ages.start, OLD_AGE)
    if ages.stop != _highest_age(ages.start) or ages.stop == law.end:
        return []
    if (hazard := law.hazard(old, ages.stop)) >= _ENOUGH_HAZARD:
        return []
    return [
        f"the table ends at age {ages.stop}, since {AGE_LIMIT}; of those aged {old}, "
        f"a share of {float((-hazard).exp()):.2g} is still alive then"
    ]


def typed_law(force: "Expr", start: int, stop: int | None) -> tuple[MortalityLaw, int]:
    """The law of a force that is sound at all ages of its table, and the last of those."""
    from zinsfuss.tables.laws.faults import first_fault, is_pole
    from zinsfuss.tables.laws.integration import terms_of

    law = MortalityLaw(terms_of(force))
    limit = stop or _highest_age(start)
    # One more age is searched for a pole, which makes the last rate 1 by the law itself.
    fault = first_fault(force, start + 2.0**-30 * _starts_infinite(law, start), limit + 1)
    if fault is None:
        return law, stop or last_age(law, start)
    if fault.age > start and is_pole(force, fault):
        return replace(law, end=int(fault.age)), stop or int(fault.age)
    # A force may reach 0 at the last age, and be negative only after it.
    sound = floor(fault.age)
    if sound > start and fault.age == sound and first_fault(force, sound, sound):
        sound -= 1
    if sound >= limit:
        return law, stop or last_age(law, start)
    if stop is None and (last := last_age(law, start, sound + 1)) <= sound and sound > start:
        return law, last
    hint = f"; ,ages={start}..{sound} would end the table before" * (sound > start)
    raise BasisError(f"the force is {fault.problem} at or just after age {fault.age:.10g}{hint}")


def _starts_infinite(law: MortalityLaw, start: int) -> bool:
    """Whether the force starts as 1/sqrt(x) does at 0: infinite, but with a finite integral."""
    powers = [
        term.power
        for term in law.terms
        if isinstance(term, PowerTerm) and term.slope * start + term.offset == 0
    ]
    return bool(powers and -1 < min(powers) < 0)


def _highest_age(start: int) -> int:
    return start + MOST_AGES - 1
