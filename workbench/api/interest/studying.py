"""Comparing the methods for the interest-rate problem over ages, rates and bases."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import Any, Unpack

from zinsfuss.api.core.bases import BasisSource, noted, read_basis
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.files import check_picture
from zinsfuss.api.core.notes import note, note_no_effect, note_unused, progress
from zinsfuss.api.core.options import (
    Ages,
    ExactAge,
    ExactAges,
    File,
    QuantityOptions,
    Rate,
    Rates,
    TableOptions,
    choice_of,
    listed,
)
from zinsfuss.api.core.quantities import Quantity, exact_lives, exact_spouse_age_of, valuations_of
from zinsfuss.api.core.reading import ages_of, exact_ages_of, rate_of, rates_of
from zinsfuss.api.core.results import Table
from zinsfuss.api.interest.options import FitTo, View
from zinsfuss.api.interest.own_methods import AnyMethod, methods_of
from zinsfuss.api.interest.ranges import profile_of
from zinsfuss.api.interest.studies import StudiedMember, Study, claims_table, faults_table
from zinsfuss.derivations.interest.forms import Source
from zinsfuss.derivations.interest.methods import Method
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.interest.faults import NoInterval, beside_the_interval
from zinsfuss.numeric.interest.lah_claims import lah_claims
from zinsfuss.numeric.interest.profiles import MemberProfile
from zinsfuss.numeric.interest.stacked_study import Settled, settled_in_doubles
from zinsfuss.numeric.interest.study import USUAL_INPUTS, USUAL_METHODS, contestants
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.sources.soa import mortality_tables

_ALL_OF_SOA = "soa:all"
_ALL_METHODS = "all"
_OLD = 90


@public()
def study(
    quantity: Quantity | Sequence[Quantity] | None = None,
    basis: BasisSource | Sequence[BasisSource] | None = None,
    age: ExactAges | None = None,
    rate: Rates | None = None,
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    holds: str | None = None,
    unit: str | None = None,
    spouse_age: ExactAge | None = None,
    at: Rate | None = None,
    method: AnyMethod | Sequence[AnyMethod] | None = None,
    fit: FitTo | str | None = None,
    inputs: Ages | None = None,
    show: str | None = None,
    plot: File | None = None,
    **options: Unpack[QuantityOptions],
) -> Any:
    """Compare the methods over ages, rates and bases; or test the claims of Lah's paper.

    The result has the tables `summary`, `errors` and `constants`, and `plot()`.

    Args:
        quantity: One or a list; else a_ai.
        basis: One or a list, a stack, or "soa:all"; else both default bases.
        age: One or several; else 21, 26, …, 61.
        rate: Several; else 1% to 7% in steps of 0.25%.
        column: The files' column of death rates.
        sheet: The sheet of their workbooks.
        holds: What they hold, where the files do not say, such as "survivors".
        unit: Their unit, likewise, such as "per mille".
        spouse_age: For a quantity on two lives.
        at: The rate to expand at; else the middle.
        method: One or a list; else "all" that take a few inputs. Your own are from `method`, or
            forms as text.
        fit: What your own forms are fitted to: "values" or "minimax"; else "derivatives".
        inputs: How many values or derivatives a method is given; else 2, 3, 4 and 6.
        show: The table that stands for the result: "summary", "errors" or "constants".
            With "claims" the result is one table, on Lah's claims. With "sharp" it is one table
            that sets each method beside the sharp interval for the same inputs.
        plot: Also draw it to this file.

    >>> found = study("a_g", "sult", 65, method=["taylor", "guettinger"], inputs=3)
    >>> found.summary.method
    array(['guettinger', 'taylor'], dtype=object)
    """
    check_picture(plot)
    view = None if show is None else choice_of(View, show, "table")
    ages, rates = (
        exact_ages_of(age) or [*range(21, 62, 5)],
        sorted(rates_of(rate) or rates_of("1%..7%:0.25%")),
    )
    anchor = (rates[0] + rates[-1]) / 2 if at is None else rate_of(at, "--at")
    span = min(rates[0], anchor), max(rates[-1], anchor)
    sources = listed(basis) or ["default-male", "default-female"]
    table: TableOptions = {"column": column, "sheet": sheet, "holds": holds, "unit": unit}
    bases, are_many = _bases(sources, table, ages)
    if view == View.CLAIMS:
        if listed(quantity) or plot:
            raise FormulaError("Lah's claims are about a_ai, and have no plot")
        fixed = ["method", "fit", "inputs", "spouse_age", *options.keys() - {"retirement_age"}]
        note_unused("Lah's claims fix the quantity and the method", *sorted(fixed))
        if at is not None:
            note_unused("Lah's claims are tested around --at", "rate")
        return claims_table(lah_claims(bases, ages_of(ages), anchor, options["retirement_age"]))
    if view == View.CONSTANTS and not plot:
        note_unused("k1 and g belong to no method", "method", "fit", "inputs")
        if at is not None:
            note_unused("k1 and g are taken at --at", "rate")
    methods, counts = _contestants(listed(method), fit, ages_of(inputs))
    hers = exact_spouse_age_of(spouse_age)
    quantities = listed(quantity) or ["a_ai"]
    valuations = valuations_of(quantities, bases, options, exact_lives(ages, hers))
    profile = partial(profile_of, spouse_age=hers, rates=span, anchor=anchor)
    members = [*product(valuations, ages)]
    if view == View.SHARP:
        if plot:
            raise FormulaError("the table of sharp intervals has no plot")
        profiles = (profile(*each) for each in progress(members, len(members), "Comparing"))
        return _beside_sharp_intervals(filter(_has_a_value, profiles), rates, methods, counts)
    settled: Sequence[Settled | None] = [None] * len(members)
    if are_many and members:
        like, field = profile(*members[0]), contestants(methods, counts)
        settled = settled_in_doubles(valuations, ages, like, rates, field)
    studied = (
        StudiedMember(*each, cache(partial(profile, *each)), known)
        for each, known in progress(zip(members, settled, strict=True), len(members), "Comparing")
    )
    valued = (each for each in studied if each.settled or _has_a_value(each.profile()))
    found = Study.of(valued, rates, methods, counts, view)
    note(found.spread_of_k1())
    if plot:
        found.plot(plot)
    return found


def _contestants(
    given: list[AnyMethod], fit: FitTo | str | None, inputs: list[int]
) -> tuple[Sequence[Method], Sequence[int]]:
    """The methods and the numbers of inputs, with a note on each given one that finds no match."""
    named = methods_of([each for each in given if each != _ALL_METHODS], fit)
    # Beside the classical methods, a form without a fit of its own gets the same inputs.
    named = [each if each.source else replace(each, source=Source.DERIVATIVES) for each in named]
    usual = USUAL_METHODS if len(named) < len(given) or not given else []
    methods = list(dict.fromkeys([*usual, *named]))
    for name, count in Counter(each.name for each in methods).items():
        if count > 1:
            raise FormulaError(f"two methods have the name {name}; give yours another")
    counts = inputs or sorted({*USUAL_INPUTS, *(each.inputs[0] for each in named if each.is_own)})
    if not any(count in each.inputs for each in methods for count in counts):
        raise FormulaError("none of these methods takes such a number of inputs")
    for each in named:
        if set(counts).isdisjoint(each.inputs):
            note_no_effect("it takes none of the numbers of inputs", f"--method {each.name}")
    for count in inputs:
        if not any(count in each.inputs for each in methods):
            note_no_effect("none of the methods takes that many", f"--inputs {count}")
    return methods, counts


def _beside_sharp_intervals(
    profiles: Iterable[MemberProfile],
    rates: Sequence[Fraction],
    methods: Sequence[Method],
    inputs: Sequence[int],
) -> Table:
    found = []
    for each in profiles:
        try:
            found += [*beside_the_interval(each, rates, methods, inputs)]
        except NoInterval:
            note(
                f"{each.name} at age {each.age} is left out: it is no sum of payments of 0 or more"
            )
    for method in (each for each in methods if each.source == Source.MINIMAX):
        note(f"{method.name} is left out, since it takes the whole curve")
    note("each figure is the median over the members; the interval also knows their last payment")
    return faults_table(found)


def _bases(
    sources: list[BasisSource], options: TableOptions, ages: Sequence[float]
) -> tuple[list[Basis], bool]:
    """The single tables, and whether any came from a stack or from all of the SOA's."""
    single = [each for each in sources if not (isinstance(each, str) and each == _ALL_OF_SOA)]
    read = [noted(read_basis(each, options, takes_stack=True)) for each in single]
    bases = [
        each[k] if each.table_count else each for each in read for k in range(each.table_count or 1)
    ]
    if not bases:
        note_unused(f"{_ALL_OF_SOA} takes each table whole", *options)
    if len(single) < len(sources):
        tables = list(mortality_tables())
        # One that closes early, as for employees, is no basis for a lifelong pension.
        lifelong = [
            each
            for each in tables
            if int(min(ages)) in each.ages and each.ages[-1] >= max(_OLD, max(ages) + 2)
        ]
        note(f"{len(lifelong):,} of {len(tables):,} tables have the ages, and reach {_OLD}")
        bases += lifelong
    return bases, len(single) < len(sources) or any(each.table_count for each in read)


def _has_a_value(profile: MemberProfile) -> bool:
    if not profile.is_relative:
        note(f"{profile.name} at age {profile.age} is 0 in the range, so it is left out")
    return profile.is_relative
