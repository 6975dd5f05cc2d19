"""What moving the retirement age does to a fund's reserve and premium."""

from dataclasses import asdict
from typing import Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note, note_all, note_unused
from zinsfuss.api.core.options import Ages, Rate, choice_of, part
from zinsfuss.api.core.reading import ages_of, money_of, rate_of, share_of
from zinsfuss.api.core.results import Column, Table
from zinsfuss.api.funding.groups import members_of, note_year
from zinsfuss.api.papers.entrants import basis_for
from zinsfuss.api.papers.options import ActiveOptions, Sex, ThalmannOptions
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.papers.payroll import payroll_of
from zinsfuss.numeric.papers.thalmann import Scheme, StationaryFund, move
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.members import Members, Status


class AgeChanges(Table):
    """What `thalmann` returns: a row for each new retirement age.

    A change is by Thalmann's formula, and its gap is what a full revaluation adds to it.
    """

    new_age: Column
    reserve: Column
    reserve_change: Column
    reserve_gap: Column
    premium: Column
    """That of an entrant, as a share of salary."""
    premium_change: Column
    premium_gap: Column

    _percent = ("premium", "premium_change", "premium_gap")
    _money = ("reserve", "reserve_change", "reserve_gap")


@public()
def thalmann(
    basis: BasisSource | None = None, *, to: Ages, rate: Rate, **options: Unpack[ThalmannOptions]
) -> AgeChanges:
    """The change of the actives' reserve and of the premium when the retirement age moves.

    The actives are a list of `members`, or a steady state with a `size` and a `salary`.

    Args:
        basis: A `Basis`, or anything that `load_basis` takes; else the default one for their sex.
        to: The new retirement age; one or several.
        rate: Such as 0.04.

    An earlier age costs more:

    >>> thalmann(to=[62, 67], size=1000, salary=6000, rate=0.04).reserve_change > 0
    array([ True, False])
    """
    steady = [value is not None for value in part(ActiveOptions, options).values()]
    is_whole = options["size"] is not None and options["salary"] is not None
    if any(steady) if options["members"] is not None else not is_whole:
        raise FormulaError("give either --members, or a steady state with --size and --salary")
    sex = None if options["sex"] is None else choice_of(Sex, options["sex"], "sex")
    members, scheme = members_of(options), _scheme(options)
    table = basis_for(basis, options, _are_women(sex, members))
    if members is None and basis is not None:
        note_unused("in a steady state it only picks the basis, and --basis is given", "sex")
    note_unused("no widow's pension is valued", "spouse_improvement")
    note_year(members, is_by_birth_year=False)
    fund = _stationary(options) if members is None else _salaries(members, table, sex)
    interest, born = rate_of(rate), options["birth_year"]
    found = [move(table, interest, scheme, fund, age, born) for age in ages_of(to)]
    note(f"the premium is that of an entrant aged {scheme.entry_age}")
    note("a gap is what a full revaluation adds to Thalmann's change")
    return AgeChanges(map(asdict, found))


def _scheme(options: ThalmannOptions) -> Scheme:
    pension = share_of(options["pension_share"], "--pension-share")
    invalidity, premium = options["invalidity_share"], options["premium_share"]
    payments, premium_payments = options["payments"], options["premium_payments"]
    return Scheme(
        options["retirement_age"],
        options["entry_age"],
        pension,
        pension if invalidity is None else share_of(invalidity, "--invalidity-share"),
        None if premium is None else share_of(premium, "--premium-share"),
        payments,
        payments if premium_payments is None else premium_payments,
    )


def _are_women(sex: Sex | None, members: Members | None) -> bool:
    if sex is not None or members is None:
        return sex == Sex.FEMALE
    return bool(members.is_female[members.status == Status.ACTIVE].all())


def _stationary(options: ActiveOptions) -> StationaryFund:
    return StationaryFund(
        money_of(options["size"] or 0, "--size"),
        money_of(options["salary"] or 0, "--salary"),
        money_of(options["salary_rise"] or 0, "--salary-rise"),
        options["rise_years"] or 0,
    )


def _salaries(members: Members, basis: Basis, sex: Sex | None) -> dict[int, float]:
    """The sum of the actives' salaries at each age."""
    exits = [basis.column(name).ages for name in ("ix", "qaa")]
    active = range(max(ages.start for ages in exits), min(ages.stop for ages in exits) + 1)
    payroll = payroll_of(members, active, sex)
    note_all(payroll.notes)
    return payroll.salaries
