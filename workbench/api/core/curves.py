"""From a user's file, frame or dict to a spot curve, and from a curve to its rows."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from numbers import Number
from typing import Any

from zinsfuss.api.core.bases import options_prefixed
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note_all, record, refuse_unused
from zinsfuss.api.core.options import CurveOptions, Data, LoadedCurve, listed, part
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.reading import number_of, rate_of, rates_of
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.curves.slopes import OnCurve
from zinsfuss.tables.curves import read_spot_rates


@public()
def load_curve(
    source: Data | LoadedCurve,
    *,
    sheet: str | int | None = None,
    column: str | int | None = None,
    unit: Iterable[str] | str | None = None,
) -> Curve:
    """A curve of spot rates, which stands wherever a rate does.

    Args:
        source: A dict or series from maturities in years to yearly compounded rates, which are
            taken as they stand. Or a file or frame with the columns maturity and rate.
        sheet: The sheet of a workbook.
        column: Which of several curves: words of its heading, or its position.
        unit: Where a file does not say: percent, decimal or basis-points; years, months, weeks or
            days; yearly, half-yearly or continuous.

    >>> import zinsfuss as zf
    >>> curve = load_curve({1: 0.02, 10: 0.038})
    >>> premium = zf.lambdify("A_endowment(x, n)/a_g_temp(x, n)", "sult", n=10)
    >>> print(round(premium(50, curve), 6))
    0.07931
    """
    if isinstance(source, Curve) or _is_by_maturity(source):
        refuse_unused("is for a file or frame", sheet=sheet, column=column, unit=unit)
    return _loaded(source, sheet, column, unit)


def curve_of(rate: object, options: CurveOptions) -> Curve | None:
    """The curve that is given as the rate or as `spot_curve`. The user hears what was assumed."""
    source: Any = options["spot_curve"]
    if source is not None and rate is not None:
        raise FormulaError("give either --rate or --spot-curve")
    if isinstance(rate, Curve | Mapping):
        source = rate
    choices = {k: v for k, v in part(CurveOptions, options).items() if k != "spot_curve"}
    if source is None:
        refuse_unused("needs --spot-curve", **choices)
        return None
    if isinstance(source, Curve) or _is_by_maturity(source):
        refuse_unused("is for a file or frame", **choices)
    with options_prefixed("curve", "column|sheet|unit"):
        chosen = options["curve_sheet"], options["curve_column"], options["curve_unit"]
        curve = _loaded(source, *chosen)
    note_all(curve.notes)
    points = zip(curve.maturities, curve.rates, strict=True)
    record("curve", {f"{maturity:.6g} years": f"{rate:.12g}" for maturity, rate in points})
    return curve


def rate_or_curve(rate: Any, options: CurveOptions, warns: bool = True) -> Fraction | Curve:
    """The one rate that is given, or the curve in its place."""
    if rate is None and options["spot_curve"] is None:
        raise FormulaError("give either --rate or --spot-curve")
    return curve_of(rate, options) or rate_of(rate, warns=warns)


def flat_rates(rate: Any, curve: Curve | None) -> list[Fraction]:
    """The rates that are given, unless a curve stands in their place."""
    return rates_of(rate) if curve is None else []


def without_curve(options: CurveOptions) -> dict[str, Any]:
    """All the other options."""
    own = part(CurveOptions, options)
    return {name: value for name, value in options.items() if name not in own}


def key_rate_rows(start: Row, worth: OnCurve, curve: Curve) -> Iterator[Row]:
    """A row for each maturity, which begins as `start` does. A value of 0 has no durations."""
    keys: list[Any] = [None] * len(curve.rates)
    if worth.value:
        keys = worth.key_rate_durations().tolist()
    whole = {**start, "modified_duration": sum(keys) if worth.value else None}
    points = zip(curve.maturities.tolist(), curve.rates.tolist(), keys, strict=True)
    for maturity, rate, key in points:
        yield whole | {"maturity": maturity, "rate": rate, "key_rate_duration": key}


def _is_by_maturity(source: object) -> bool:
    """True for a series of pandas too. A dict of columns has headings as its keys."""
    if hasattr(source, "items") and getattr(source, "ndim", None) == 1:
        return True
    return isinstance(source, Mapping) and all(isinstance(key, Number) for key in source)


def _loaded(source: Any, sheet: object, column: object, unit: object) -> Curve:
    if isinstance(source, Curve):
        return source
    if _is_by_maturity(source):
        points = sorted(
            (float(number_of(maturity, "a maturity")), float(rate_of(rate, "a maturity")))
            for maturity, rate in source.items()
        )
        return Curve.of([maturity for maturity, _ in points], [rate for _, rate in points])
    words = " ".join(map(str, listed(unit))).lower().replace(",", " ").split()
    tab, heading = (None if each is None else str(each) for each in (sheet, column))
    return Curve.of(*read_spot_rates(source, tab, heading, words))
