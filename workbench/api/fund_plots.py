"""Figures of reserves and projections."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from zinsfuss.formulas.funding.methods import METHODS
from zinsfuss.numeric.funding.plan import Plan


def _figure(title: str, size: tuple[float, float]) -> Figure:
    figure = Figure(figsize=size, layout="constrained")
    # A plan's name is the user's text, not mathematics.
    figure.suptitle("".join(filter(str.isprintable, title))[:100], parse_math=False)
    return figure


def methods_figure(rows: Sequence[Mapping[str, Any]], plan: Plan) -> Figure:
    """The reserve under each method, and how far each lies from the Teilwert."""
    figure = _figure(f"{plan.name}, at {float(plan.rate or 0) * 100:g}%", (11, 4.5))
    level, gap = figure.subplots(1, 2)
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    for method, style in zip(METHODS, ("-", "-", "--", ":", "-", "--"), strict=True):
        level.plot(columns["age"], columns[method], style, label=method)
        gap.plot(columns["age"], columns[method] - columns["teilwert"], style)
    level.set(xlabel="age", title="Reserve")
    gap.set(xlabel="age", title="Reserve less the Teilwert")
    level.legend()
    return figure
