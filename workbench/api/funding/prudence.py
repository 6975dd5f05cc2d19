"""The reserve that covers a group's pensions with a chosen confidence."""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from statistics import NormalDist
from typing import Unpack

import numpy as np

from zinsfuss.api.core.bases import BasisSource, noted, read_basis
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.curves import rate_or_curve
from zinsfuss.api.core.notes import note, progress, refuse_unused
from zinsfuss.api.core.options import LoadedCurve, Rate, part
from zinsfuss.api.core.reading import age_of, money_of, shares_of
from zinsfuss.api.core.results import Column, Table
from zinsfuss.api.funding.groups import (
    bases_for,
    members_of,
    note_spouses,
    note_year,
    sexes_of,
)
from zinsfuss.api.funding.options import FemaleOptions, PrudenceOptions, RetireeOptions
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.projection.prudence import Cohort, cohorts_of, prudent_reserves
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.members import MOST_MEMBERS, Members, Status


class PrudentReserves(Table):
    """What `prudent_reserve` returns: a row for each group and confidence."""

    pensioners: Column
    confidence: Column
    mean: Column
    deviation: Column
    normal: Column
    """The reserve by the normal approximation."""
    simulated: Column
    """The reserve that sufficed in that share of the runs."""
    normal_suffices: Column
    """The share of the runs in which the normal one sufficed."""

    _percent = ("confidence", "normal_suffices")
    _money = ("mean", "deviation", "normal", "simulated")


@public()
def prudent_reserve(
    basis: BasisSource = "default-male",
    *,
    rate: Rate | LoadedCurve | None = None,
    **options: Unpack[PrudenceOptions],
) -> PrudentReserves:
    """The reserve that covers a group's yearly pensions with a chosen confidence.

    The group is the pensioners among some `members`, or else a number of equal retirees.

    Args:
        basis: A `Basis`, or anything that `load_basis` takes.
        rate: Such as 0.04, or a curve from `load_curve`.

    A hundred times the group needs a tenth of the margin:

    >>> found = prudent_reserve(rate=0.04, size=[10, 1000], confidence=0.995, runs=100)
    >>> margins = found.normal / found.mean - 1
    >>> round(float(margins[0] / margins[1]), 6)
    10.0
    """
    refuse_unused("plays no part for pensioners", entry_age=options["entry_age"])
    interest = rate_or_curve(rate, options)
    levels = [*map(float, shares_of(options["confidence"], "a confidence"))]
    levels = levels or [*map(NormalDist().cdf, (1, 2, 3))]
    if (members := members_of(options)) is None:
        refuse_unused("needs --members", **part(FemaleOptions, options))
        groups = _equal_retirees(noted(read_basis(basis, options)), interest, options)
    else:
        refuse_unused("is for a generated group, not a file", **part(RetireeOptions, options))
        members = _pensioners(members)
        bases = bases_for(sexes_of(members), basis, options)
        note_year(members, bases.by_birth_year)
        groups = [cohorts_of(members, bases, interest)]
    note_spouses(None, members)
    rows = []
    for cohorts in groups:
        watch = partial(progress, total=len(cohorts), description="Simulating")
        rows += prudent_reserves(cohorts, levels, options["runs"], options["seed"], watch)
    return PrudentReserves(rows)


def _equal_retirees(
    basis: Basis, rate: Fraction | Curve, options: RetireeOptions
) -> list[list[Cohort]]:
    age = 65 if options["age"] is None else age_of(options["age"])
    pension = 1 if options["pension"] is None else money_of(options["pension"], "--pension")
    life = Status.RETIRED, basis, age, rate, options["birth_year"]
    sizes = _sizes((100, 1000, 10_000) if options["size"] is None else options["size"])
    return [[Cohort.of(np.broadcast_to(float(pension), size), *life)] for size in sizes]


def _sizes(given: int | Iterable[int] | str) -> list[int]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    texts = re.split(r"[,; ]+", ",".join(map(str, given)) if is_several else str(given))  # type: ignore[arg-type]
    if not all(re.fullmatch("[1-9][0-9]{0,9}", n) and int(n) <= MOST_MEMBERS for n in texts):
        raise FormulaError(f"--size takes whole numbers from 1 to {MOST_MEMBERS}, as 100,1000")
    return [*map(int, texts)]


def _pensioners(members: Members) -> Members:
    pensioners = members.at(members.status >= Status.INVALID)
    if not pensioners.count.any():
        raise FormulaError(f"{members.name} has no pensioners")
    if others := members.count.sum() - pensioners.count.sum():
        note(f"{others:,.10g} active or vested members draw no pension, and are left out")
    return pensioners
