"""From the options of a function to its spot curve."""

from zinsfuss.api.core.bases import options_prefixed
from zinsfuss.api.core.notes import note_all, record, refuse_unused
from zinsfuss.api.core.options import CurveOptions, listed, part
from zinsfuss.tables.curves import SpotRates, read_spot_rates


def spot_rates_of(options: CurveOptions) -> SpotRates | None:
    """None if no curve is given. The user is told what was assumed."""
    if options["spot_curve"] is None:
        refuse_unused("needs --spot-curve", **part(CurveOptions, options))
        return None
    sheet, column = (None if each is None else str(each) for each in _chosen(options))
    texts = map(str, listed(options["curve_unit"]))
    units = [word for text in texts for word in text.lower().replace(",", " ").split()]
    with options_prefixed("curve", "column|sheet|unit"):
        curve = read_spot_rates(options["spot_curve"], sheet, column, units)
    note_all(curve.notes)
    points = zip(curve.maturities, curve.rates, strict=True)
    record("curve", {f"{maturity:.6g} years": f"{rate:.12g}" for maturity, rate in points})
    return curve


def _chosen(options: CurveOptions) -> tuple[object, object]:
    return options["curve_sheet"], options["curve_column"]
