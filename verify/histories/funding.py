"""What premiums and reserves mean, from a list of the ways in which service can end.

The benefit of each way comes from life histories. Reserves are rolled forward from entry, or
averaged over the ways, so no backward recursion of the catalogue is used.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import prod

from zinsfuss.derivations.refuter.exact import ExactEvaluator
from zinsfuss.formulas.core.nodes import Column, Formula
from zinsfuss.verify.histories.cases import FIRST_AGE, LAST_AGE, Case
from zinsfuss.verify.histories.meanings import MEANINGS
from zinsfuss.verify.results import Finding

Z, TERM = 63, 2
CASE = Case(seed=1, x=Z, y=Z, z=Z, t=2, n=TERM, i=Fraction(1, 10))
V = 1 / (1 + CASE.i)
PROFILE = (Fraction(3), Fraction(1), Fraction(2))
WIDOW, START, PREMIUM = Fraction(3, 5), Fraction(-1, 7), Fraction(2, 9)
ACQUISITION, COLLECTION, ADMINISTRATION, FIXED = (Fraction(1, n) for n in (40, 30, 50, 11))
PARAMETERS = {
    "z": Z,
    "n": TERM,
    "t": CASE.t,
    "i": CASE.i,
    "widow_share": WIDOW,
    "initial_reserve": START,
    "yearly_premium": PREMIUM,
    "acquisition_cost": ACQUISITION,
    "collection_cost": COLLECTION,
    "administration_cost": ADMINISTRATION,
    "fixed_cost": FIXED,
}
CAUSES = {"invalidity": "ix", "death": "qaa"}
ZERO = Fraction(0)

ByYear = Callable[[int], Fraction]


@cache
def _benefit(cause: str, age: int) -> Fraction:
    """The value of all that follows, at the end of the year of the exit or on retiring."""
    own, widow = {"invalidity": ("I", "J"), "death": ("", "H"), "age": ("a_r", "a_rw")}[cause]
    case = replace(CASE, x=age)
    return Fraction(MEANINGS[own](case) if own else 0) + WIDOW * Fraction(MEANINGS[widow](case))


def _chance(cause: str, age: int) -> Fraction:
    return CASE.table[CAUSES[cause], age]


def _stays(first: int, last: int) -> Fraction:
    years = (1 - _chance("invalidity", age) - _chance("death", age) for age in range(first, last))
    return prod(years, start=Fraction(1))


def _certain(years: int) -> Fraction:
    return sum((V**year for year in range(years)), ZERO)


def _root(line: Callable[[Fraction], Fraction]) -> Fraction:
    return line(ZERO) / (line(ZERO) - line(Fraction(1)))


@dataclass(frozen=True)
class EndOfService:
    """A way to end: by a cause, with a benefit that is valued at the age `due`."""

    cause: str
    due: int
    benefit: Fraction


@dataclass(frozen=True)
class Member:
    """An active member of age x who entered at an age."""

    x: int
    entry: int

    @property
    def served(self) -> int:
        return self.x - self.entry

    @property
    def new(self) -> "Member":
        return Member(self.entry, self.entry)

    def mean(self, amount: Callable[[EndOfService], Fraction | int]) -> Fraction:
        total = _stays(self.x, Z) * amount(EndOfService("age", Z, _benefit("age", Z)))
        for age in range(self.x, Z):
            for cause in CAUSES:
                end = EndOfService(cause, age + 1, _benefit(cause, age))
                total += _stays(self.x, age) * _chance(cause, age) * amount(end)
        return total

    def benefits(
        self, weight: Callable[[EndOfService], Fraction | int] = lambda end: 1
    ) -> Fraction:
        return self.mean(lambda end: V ** (end.due - self.x) * end.benefit * weight(end))

    def premiums(self, profile: ByYear = lambda year: Fraction(1)) -> Fraction:
        def paid(end: EndOfService) -> Fraction:
            ages = range(self.x, end.due)
            return sum((V ** (age - self.x) * profile(age - self.entry) for age in ages), ZERO)

        return self.mean(paid)

    def rolled(self, premium: ByYear, fund: Fraction = ZERO, keeps: str = "") -> Fraction:
        """The share of each who stays. Those who leave by the cause `keeps` take theirs along."""
        for age in range(self.entry, self.x):
            paying = [cause for cause in CAUSES if cause != keeps]
            claims = sum(_chance(cause, age) * _benefit(cause, age) for cause in paying)
            sharing = 1 - sum(_chance(cause, age) for cause in paying)
            fund = ((fund + premium(age - self.entry)) / V - claims) / sharing
        return fund if self.served >= 0 else ZERO

    def funding(self, profile: ByYear, start: Fraction = ZERO, keeps: str = "") -> Fraction:
        """The premium that leaves just enough at retirement."""
        retiring = Member(Z, self.entry)
        return _root(
            lambda P: retiring.rolled(lambda m: P * profile(m), start, keeps) - _benefit("age", Z)
        )

    def reserve(self, profile: ByYear, start: Fraction = ZERO, keeps: str = "") -> Fraction:
        premium = self.funding(profile, start, keeps)
        return self.rolled(lambda year: premium * profile(year), start, keeps)


def _level(year: int) -> Fraction:
    return Fraction(1)


def _gross(member: Member) -> Fraction:
    benefits, years = member.new.benefits(), member.new.premiums()

    def profit(P: Fraction) -> Fraction:
        costs = ACQUISITION * P * (Z - member.entry) + (COLLECTION * P + FIXED) * years
        return P * years - costs - benefits - ADMINISTRATION * benefits

    return _root(profit)


def _engbroks_premium(member: Member) -> Fraction:
    at_entry = member.mean(lambda end: V ** (end.due - member.entry) * end.benefit)
    return at_entry / member.mean(lambda end: _certain(end.due - member.entry))


def _engbroks(member: Member) -> Fraction:
    if member.served < 0:
        return ZERO
    return member.benefits() - _engbroks_premium(member) * member.premiums()


def _temporary(member: Member, years: int) -> Fraction:
    return member.new.mean(lambda end: _certain(min(end.due - member.entry, years)))


def _accrual(
    name: str, measure: Callable[[Member, int], Fraction | int], earlier: Fraction = ZERO
) -> dict[str, Callable[[Member], Fraction | None]]:
    """A claim counts `earlier` less than the service to the end of its year."""

    def unit(member: Member) -> Fraction:
        def weight(end: EndOfService) -> Fraction:
            whole = measure(member, end.due - member.entry)
            return 1 / (whole - (ZERO if end.cause == "age" else earlier))

        return member.benefits(weight)

    return {
        f"U_{name}": lambda m: unit(m) if m.served >= earlier else None,
        f"V_{name}": lambda m: measure(m, m.served) * unit(m) if m.served > 0 else ZERO,
    }


def _next_teilwert(member: Member) -> Fraction:
    return Member(member.x + 1, member.entry).reserve(_level)


def _in_service(amount: Callable[[Member], Fraction]) -> Callable[[Member], Fraction]:
    return lambda member: amount(member) if member.entry <= member.x < Z else ZERO


def _risk(cause: str) -> Callable[[Member], Fraction]:
    return _in_service(
        lambda m: V * _chance(cause, m.x) * (_benefit(cause, m.x) - _next_teilwert(m))
    )


def _cantelli_benefits(member: Member) -> Fraction:
    def paid(end: EndOfService) -> Fraction:
        reserve = Member(end.due, member.entry).reserve(_level, keeps="invalidity")
        return V ** (end.due - member.x) * (reserve if end.cause == "invalidity" else end.benefit)

    return member.mean(paid)


def _from_entry(amount: Callable[[Member], Fraction]) -> Callable[[Member], Fraction | None]:
    return lambda member: amount(member) if member.served >= 0 else None


# None stands for an age at which a quantity means nothing.
FUNDING_MEANINGS: dict[str, Callable[[Member], Fraction | None]] = {
    "L_active": lambda m: m.benefits(lambda e: e.due == m.x + 1 and e.cause != "age") or None,
    "B_active": Member.benefits,
    "E_active": lambda m: V**TERM * _stays(m.x, m.x + TERM),
    "a_service": lambda m: _temporary(m, TERM),
    "a_profile": _from_entry(lambda m: m.premiums(PROFILE.__getitem__)),
    "P_level": lambda m: m.funding(_level),
    "P_profile": lambda m: m.funding(PROFILE.__getitem__, START),
    "P_gross": _gross,
    "P_engbroks": _from_entry(_engbroks_premium),
    "P_cantelli": lambda m: m.funding(_level, keeps="invalidity"),
    "P_savings": _in_service(lambda m: V * _next_teilwert(m) - m.reserve(_level)),
    **{f"P_risk_{cause}": _risk(cause) for cause in CAUSES},
    "V_prospective": lambda m: m.benefits() - PREMIUM * m.premiums(),
    "V_retrospective": lambda m: m.rolled(lambda year: PREMIUM, START),
    "V_profile": lambda m: m.reserve(PROFILE.__getitem__, START),
    "V_zillmer": lambda m: m.reserve(_level, -ACQUISITION * (Z - m.entry) * _gross(m)),
    "V_teilwert": lambda m: m.reserve(_level),
    "V_engbroks": _engbroks,
    "V_cantelli": lambda m: m.reserve(_level, keeps="invalidity"),
    "B_cantelli": _from_entry(_cantelli_benefits),
    **_accrual("schroeder", lambda _, years: _certain(years)),
    **_accrual("schmauck", _temporary),
    **_accrual("puc", lambda _, years: years, Fraction(1)),
    **_accrual("puc_mid", lambda _, years: years, Fraction(1, 2)),
}


def against_claim_times(formula: Formula) -> Iterator[Finding]:
    """At each age of two members; nothing for a formula of another topic."""
    if formula.id not in FUNDING_MEANINGS:
        return
    evaluator = ExactEvaluator(_entry, LAST_AGE)
    for member in (Member(x, entry) for entry in (60, 61) for x in range(FIRST_AGE, Z + 1)):
        if (expected := FUNDING_MEANINGS[formula.id](member)) is None:
            continue
        given = PARAMETERS | {"x": member.x, "x_e": member.entry}
        try:
            found = evaluator.value(formula.general, {s: given[s.name] for s in formula.parameters})
        except (LookupError, ArithmeticError, RecursionError, ValueError):
            found = None
        failure = (
            f"on a small table at age {member.x} after entry at {member.entry}, it is "
            f"{'undefined' if found is None else float(found)}, but should be {float(expected)}"
        )
        yield Finding(failure="" if found == expected else failure)


def _entry(column: Column, age: int, born: int) -> Fraction:
    return dict(enumerate(PROFILE))[age] if column.id == "R" else CASE.table[column.id, age]
