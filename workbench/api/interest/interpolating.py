"""The value at another rate, from a few known figures and no basis."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from sympy import Rational

from zinsfuss.api.core.bases import BasisSource, read_basis
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.files import check_picture
from zinsfuss.api.core.naming import named_quantity
from zinsfuss.api.core.notes import is_given, note, note_unused, progress
from zinsfuss.api.core.options import Amount, ExactAge, File, Rates
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.quantities import Quantity, exact_lives
from zinsfuss.api.core.reading import exact_age_of, number_of, rates_of
from zinsfuss.api.interest.figures import Figures, facts_of
from zinsfuss.api.interest.interpolations import Interpolated
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest.measures import poukka_function
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.interest.interpolation import Interpolation
from zinsfuss.numeric.interest.sharp.estimates import k1_of, lahs_value, nearest_three
from zinsfuss.numeric.interest.sharp.knowledge import Knowledge, KnownFigure
from zinsfuss.numeric.valuation import prepare
from zinsfuss.tables.basis import Basis

_MODEL_OPTIONS = "age", "basis", "column", "sheet", "holds", "unit"
_MOST_YEARS, _MOST_DATES = 10_000, 366
_MEANINGS = {
    "duration": "--duration is Macaulay's, the mean time of the payments; "
    "for −a′/a, give --modified-duration",
    "modified_duration": "--modified-duration is −a′/a; for Macaulay's, give --duration",
    "convexity": "--convexity is a″/a; for the mean square of the time, give --macaulay-convexity",
    "macaulay_convexity": "--macaulay-convexity is the mean square of the time of the payments; "
    "for a″/a, give --convexity",
}


@public()
def interpolate(
    known: Figures,
    rate: Rates,
    *,
    duration: Figures | None = None,
    modified_duration: Figures | None = None,
    convexity: Figures | None = None,
    macaulay_convexity: Figures | None = None,
    last_payment: Amount | None = None,
    falling: bool = False,
    payments: int | None = None,
    continuous: bool = False,
    exact: bool = False,
    extremes: bool = False,
    plot: File | None = None,
    mean: str | None = None,
    k1: Amount | None = None,
    like: Quantity | None = None,
    age: ExactAge = 65,
    basis: BasisSource = "default-male",
    column: str | int | None = None,
    sheet: str | int | None = None,
    holds: str | None = None,
    unit: str | None = None,
) -> Any:
    """The value at other rates from a few known figures alone, with the best possible bounds.

    `lower` and `upper` hold for all payments that are not negative and fit the figures, and some
    payments reach them. `value` is an estimate between them. The result also has `extremes`, which
    are those payments, and `plot()`. Figures that no payments can have are refused.

    Args:
        known: Up to 20 values by rate: a dict, pairs, or texts such as "3%=14.271". Each counts as
            rounded to its last digit, unless it is text like "1076±2". A float drops a last 0, so
            give 14.270 as text.
        rate: The rates wanted.
        duration: Macaulay's, by rate in the same way: the mean time of the payments.
        modified_duration: −a′/a, which is Macaulay's over 1 + i.
        convexity: a″/a, as `duration()` gives it.
        macaulay_convexity: The mean square of the time of the payments.
        last_payment: Nothing is paid after so many years.
        falling: The payments start at once and never rise. They may be yearly, half-yearly,
            quarterly, monthly or continuous, unless the next two say which.
        payments: They are made only on so many dates a year, the first of which is now.
        continuous: Falling payments are a stream, after perhaps a single sum at the start.
        exact: The figures are not rounded.
        extremes: Return the payments that reach the bounds instead.
        plot: Also draw the band to this file.
        mean: Give Lah's value, with the "harmonic", "geometric" or "antiharmonic" mean.
        k1: Give Lah's value, with this k1.
        like: Give Lah's value. Two values do not fix k1, so it is that of this quantity, or a_g…
        age: …at this age…
        basis: …on this basis.
        column: That basis's column.
        sheet: The sheet of its workbook.
        holds: What it holds, where its file does not say, such as "survivors".
        unit: Its unit, likewise, such as "per mille".

    >>> found = interpolate({0.03: 1076, 0.035: 1000, 0.04: 932}, rate=0.02, last_payment=100)
    >>> found.lower.round(1), found.value.round(1), found.upper.round(1)
    (array([1245.8]), array([1256.6]), array([1279.8]))
    """
    check_picture(plot)
    if not (rates := rates_of(rate)):
        raise FormulaError("give the rates wanted with --rate")
    measures = dict(
        zip(_MEANINGS, (duration, modified_duration, convexity, macaulay_convexity), strict=True)
    )
    facts = facts_of(known, None, exact)
    for name, figures in measures.items():
        if found := facts_of(figures, name, exact):
            facts += found
            note(_MEANINGS[name])
    knowledge = _knowledge(facts, last_payment, falling, payments, continuous)
    table = Interpolation(knowledge)

    count = len(knowledge.values)
    asks_for_lah = any(each is not None for each in (mean, k1, like))
    asks_for_lah |= count == 2 and is_given(*_MODEL_OPTIONS)

    def like_another() -> tuple[Rational, str]:
        model = read_basis(basis, {"column": column, "sheet": sheet, "holds": holds, "unit": unit})
        quantity = "a_g" if like is None else like
        middle = float(sum(each.rate for each in knowledge.values) / 2)
        origin = f"from {quantity} at age {age} on {model.name}, since two values do not fix it"
        return Rational(_poukka_at(quantity, model, exact_age_of(age), middle)), origin

    lah = None
    if extremes and not plot:
        note_unused("the extreme payments need no estimate", "mean", "k1", "like", *_MODEL_OPTIONS)
    # Two values alone say nothing of the curvature, for which a usual k1 is the better guess.
    elif asks_for_lah or count == len(facts) == 2:
        lah = _lahs_interpolation(knowledge.values, mean or "harmonic", k1, like_another)
    else:
        note_unused("only Lah's value from two values takes k1 from a basis", *_MODEL_OPTIONS)

    _note_assumptions(knowledge, rates, exact)
    watched = progress(rates, len(rates), "Bounding")
    rows = [_row(table, each, lah, asks_for_lah) for each in watched]
    result = Interpolated(rows, knowledge, rates)
    if plot:
        result.plot(plot)
    return result.extremes if extremes else result


def _knowledge(
    facts: list[KnownFigure],
    last_payment: Amount | None,
    falling: bool,
    payments: int | None,
    continuous: bool,
) -> Knowledge:
    last = None if last_payment is None else number_of(last_payment, "--last-payment")
    if last is not None and not 0 < last <= _MOST_YEARS:
        raise FormulaError(f"--last-payment must be above 0, and at most {_MOST_YEARS:,} years")
    if payments is not None and payments not in range(1, _MOST_DATES + 1):
        raise FormulaError(f"--payments must be a whole number from 1 to {_MOST_DATES}")
    if continuous and payments is not None:
        raise FormulaError("give either --payments or --continuous")
    if not falling:
        note_unused("it only narrows the bounds of --falling", "continuous")
    dates = payments and int(payments)
    knowledge = Knowledge(tuple(facts), last, bool(falling), dates, bool(falling and continuous))
    if not knowledge.values:
        raise FormulaError("give at least one known value, such as 3%=14.271")
    if len(facts) == 1 and last is None:
        raise FormulaError(
            "one value does not say how it moves with the rate; "
            "add a second one, a --duration, or --last-payment"
        )
    return knowledge


def _lahs_interpolation(
    values: list[KnownFigure],
    mean: str,
    k1: Amount | None,
    like_another: Callable[[], tuple[Rational, str]],
) -> Callable[[Fraction], float | None]:
    """As a function of the rate. Of more than three values, it takes the nearest three."""
    if len(values) < 2:
        raise FormulaError(
            "Lah's interpolation needs two values; leave out --mean, --k1 and --like"
        )
    fixed = None
    if k1 is not None:
        fixed, origin = Rational(number_of(k1, "k1")), "as given"
        note_unused("k1 is taken as given", "like", *_MODEL_OPTIONS)
    elif len(values) == 2:
        fixed, origin = like_another()
    else:
        origin = f"from the {'nearest ' * (len(values) > 3)}three values"
        note_unused(f"k1 is taken {origin}", *_MODEL_OPTIONS)
        if len(values) == 3:
            fixed = k1_of(values)
    size = "" if fixed is None else f" = {float(fixed):.4g},"
    note(f"the value is Lah's interpolation, with k1{size} {origin}")

    def at(rate: Fraction) -> float | None:
        near = nearest_three(values, rate)
        return lahs_value(near[0], near[-1], rate, k1_of(near) if fixed is None else fixed, mean)

    return at


def _row(
    table: Interpolation,
    rate: Fraction,
    lah: Callable[[Fraction], float | None] | None,
    keeps_lahs_value: bool,
) -> Row:
    band, place = table.band(rate), f"at {float(rate):.4%}"
    value = lah(rate) if lah else None
    if not keeps_lahs_value:
        if lah and (value is None or value != band.clipped(value)):
            note(f"{place}, Lah's value is impossible, so one within the bounds takes its place")
        value = table.estimate(rate, band) if value is None else band.clipped(value)
    elif value is None:
        note(f"{place}, Lah's formula is past a pole, and gives no value")
    elif value != band.clipped(value):
        note(f"{place}, Lah's value is impossible: it lies outside the bounds")
    if not band.is_sharp:
        note(f"{place}, the bounds hold, but may be wider than they need be")
    if band.upper is None and table.knowledge.has_upper_bound(rate):
        note(f"{place}, the upper bound is beyond 1e308")
    return {"rate": float(rate), "value": value, "lower": band.lower, "upper": band.upper}


def _note_assumptions(knowledge: Knowledge, rates: list[Fraction], is_exact: bool) -> None:
    note(
        "the bounds hold for any payments that are not negative"
        + ", and allow for the rounding of the figures" * (not is_exact)
    )
    if knowledge.falling:
        note(
            "--falling is for payments in advance, not in arrears or deferred"
            + "; they may be yearly, half-yearly, quarterly, monthly or continuous, "
            "and --payments or --continuous narrows the bounds to one of these"
            * (len(knowledge.schedules) > 1)
        )
    if unbounded := [each for each in rates if not knowledge.has_upper_bound(each)]:
        lowest = min(unbounded)
        note(
            f"there is no upper bound at {float(100 * max(unbounded)):.6g}% or below, since a "
            "small payment in the far future could be worth any amount there; "
            f"--last-payment would give one, and so would {'--falling, or ' * (lowest > 0)}"
            f"a value or a duration at {float(100 * lowest):.6g}% or below"
        )


def _poukka_at(quantity: Quantity, basis: Basis, age: float, rate: float) -> float:
    found = named_quantity(quantity) if isinstance(quantity, str) else quantity
    valuation = prepare(found, basis, exact_lives=exact_lives([age]))
    function = replace(valuation, quantity=poukka_function(valuation.quantity))
    return float(CompiledFunction(function)(age, rate))
