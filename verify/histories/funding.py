"""What premiums and reserves mean, from a list of the ways in which service can end.

The benefit of each way comes from life histories. Reserves are rolled forward from entry, or
averaged over the ways, so no backward recursion of the catalogue is used.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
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


@dataclass(frozen=True)
class Service:
    """The ways out of service, by cause and age. The cause "age" is retiring at Z."""

    causes: tuple[str, ...]
    chance: Mapping[tuple[str, int], Fraction]
    benefit: Mapping[tuple[str, int], Fraction]
    """The value of all that follows, at the end of the year of the exit or on retiring."""

    def stays(self, first: int, last: int) -> Fraction:
        exits = (sum((self.chance[c, a] for c in self.causes), ZERO) for a in range(first, last))
        return prod((1 - each for each in exits), start=Fraction(1))


@cache
def _standard_service() -> Service:
    """A pension of 1 on invalidity or retirement, and a widow's share of it."""

    def benefit(cause: str, age: int) -> Fraction:
        own, widow = {"invalidity": ("I", "J"), "death": ("", "H"), "age": ("a_r", "a_rw")}[cause]
        case = replace(CASE, x=age)
        return (MEANINGS[own](case) if own else ZERO) + WIDOW * MEANINGS[widow](case)

    exits = [(cause, age) for cause in CAUSES for age in range(FIRST_AGE, LAST_AGE + 1)]
    chances = {(cause, age): CASE.table[CAUSES[cause], age] for cause, age in exits}
    paying = [*((cause, age) for cause, age in exits if age < Z), ("age", Z)]
    return Service(tuple(CAUSES), chances, {each: benefit(*each) for each in paying})


def _certain(years: int) -> Fraction:
    return sum((V**year for year in range(years)), ZERO)


def _root(line: Callable[[Fraction], Fraction]) -> Fraction:
    """Where a linear function is 0."""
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
    service: Service = field(default_factory=_standard_service)

    @property
    def served(self) -> int:
        return self.x - self.entry

    @property
    def new(self) -> "Member":
        return self.aged(self.entry)

    def aged(self, age: int) -> "Member":
        return replace(self, x=age)

    def mean(self, amount: Callable[[EndOfService], Fraction | int]) -> Fraction:
        """The expected value of an amount that depends on how service ends."""
        service = self.service
        total = service.stays(self.x, Z) * amount(EndOfService("age", Z, service.benefit["age", Z]))
        for age in range(self.x, Z):
            for cause in service.causes:
                end = EndOfService(cause, age + 1, service.benefit[cause, age])
                total += service.stays(self.x, age) * service.chance[cause, age] * amount(end)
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
        """The reserve, as the share of each who stays in a fund that is rolled on from entry.

        Those who leave by the cause `keeps` take their share along, in place of a benefit.
        """
        chance, benefit = self.service.chance, self.service.benefit
        paying = [cause for cause in self.service.causes if cause != keeps]
        for age in range(self.entry, self.x):
            claims = sum(chance[cause, age] * benefit[cause, age] for cause in paying)
            sharing = 1 - sum(chance[cause, age] for cause in paying)
            fund = ((fund + premium(age - self.entry)) / V - claims) / sharing
        return fund if self.served >= 0 else ZERO

    def funding(self, profile: ByYear, start: Fraction = ZERO, keeps: str = "") -> Fraction:
        """The premium that leaves just enough at retirement."""
        retiring, needed = self.aged(Z), self.service.benefit["age", Z]
        return _root(lambda P: retiring.rolled(lambda m: P * profile(m), start, keeps) - needed)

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
    """The meanings of a method in which benefits are earned in proportion to `measure`.

    An exit before retirement counts the service to the end of its year, less `earlier`.
    """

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
    return member.aged(member.x + 1).reserve(_level)


def _in_service(amount: Callable[[Member], Fraction]) -> Callable[[Member], Fraction]:
    return lambda member: amount(member) if member.entry <= member.x < Z else ZERO


def risk_premium(member: Member, cause: str, next_reserve: Fraction) -> Fraction:
    """What the year's exits by one cause cost beyond their reserve."""
    exit = cause, member.x
    return V * member.service.chance[exit] * (member.service.benefit[exit] - next_reserve)


def _risk(cause: str) -> Callable[[Member], Fraction]:
    return _in_service(lambda member: risk_premium(member, cause, _next_teilwert(member)))


def _cantelli_benefits(member: Member) -> Fraction:
    def paid(end: EndOfService) -> Fraction:
        reserve = member.aged(end.due).reserve(_level, keeps="invalidity")
        return V ** (end.due - member.x) * (reserve if end.cause == "invalidity" else end.benefit)

    return member.mean(paid)


def _from_entry(amount: Callable[[Member], Fraction]) -> Callable[[Member], Fraction | None]:
    return lambda member: amount(member) if member.served >= 0 else None


# None stands for an age at which a quantity means nothing.
FUNDING_MEANINGS: dict[str, Callable[[Member], Fraction | None]] = {
    "L_active": lambda m: m.benefits(lambda e: e.due == m.x + 1 and e.cause != "age") or None,
    "B_active": Member.benefits,
    "E_active": lambda m: V**TERM * m.service.stays(m.x, m.x + TERM),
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
