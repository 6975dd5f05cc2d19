"""Draw the README's picture: python docs/errors.py"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import zinsfuss as zf

_MEMBER = "a_ai", "default-male", 40
_RATES = np.linspace(0.01, 0.07, 601).round(4)
_CLASSICAL = {
    "taylor": ("Taylor series", "#707070"),
    "lah-harmonic": ("Lah's interpolation", "#b5651d"),
    "guettinger": ("Güttinger's formula", "#6b7f2a"),
}
_BLUE = "#0b62b0"


def figure() -> Figure:
    """The relative error at each rate, of three classical methods and of two certified forms."""
    drawing = Figure(figsize=(8, 3.4), layout="constrained")
    axes = drawing.subplots()
    exact = zf.value(*_MEMBER, _RATES).value
    for method, (name, colour) in _CLASSICAL.items():
        error = abs(zf.study(*_MEMBER, _RATES, method=method, inputs=3).errors.error)
        axes.plot(100 * _RATES, error, color=colour, linewidth=1.2)
        _label(axes, name, error[-40:].max(), colour)
    for terms in (2, 3):
        form = zf.approximate(*_MEMBER, (_RATES[0], _RATES[-1]), terms=terms)
        error = abs(form(_RATES) / exact - 1)
        axes.plot(100 * _RATES, error, color=_BLUE, label=f"{terms} terms")
        axes.axhline(form.error_bound, color=_BLUE, linestyle=":", label=f"bound of {terms} terms")
        _label(axes, f"Zinsfuss, {terms} terms", form.error_bound, _BLUE)
        axes.text(1.1, 1.5 * form.error_bound, "guaranteed bound", color=_BLUE, fontsize="small")
    axes.set(yscale="log", xlim=(1, 7), ylim=(1e-9, 1), xlabel="rate", ylabel="relative error")
    axes.xaxis.set_major_formatter("{x:.0f}%")
    axes.spines[["top", "right"]].set_visible(False)
    return drawing


def _label(axes: Axes, text: str, height: float, colour: str) -> None:
    axes.text(7.08, height, text, color=colour, verticalalignment="center")


if __name__ == "__main__":
    figure().savefig(Path(__file__).with_suffix(".png"), dpi=130)
