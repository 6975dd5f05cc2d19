"""Figures of reserves and projections."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from zinsfuss.formulas.funding.methods import METHODS
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.projection.rolling import Series


def _set_up(figure: Figure, title: str, inches: tuple[float, float]) -> None:
    figure.set_size_inches(inches)
    # A plan's name is the user's text, not mathematics.
    figure.suptitle("".join(filter(str.isprintable, title))[:100], parse_math=False)


def draw_methods(figure: Figure, rows: Sequence[Mapping[str, Any]], plan: Plan) -> None:
    """The reserve under each method, and how far each lies from the Teilwert."""
    interest = "on a spot curve" if plan.curve else f"at {float(plan.rate or 0) * 100:g}%"
    _set_up(figure, f"{plan.name}, {interest}", (11, 4.5))
    level, gap = figure.subplots(1, 2)
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    for method, style in zip(METHODS, ("-", "-", "--", ":", "-", "--"), strict=True):
        level.plot(columns["age"], columns[method], style, label=method)
        gap.plot(columns["age"], columns[method] - columns["teilwert"], style)
    level.set(xlabel="age", title="Reserve")
    gap.set(xlabel="age", title="Reserve less the Teilwert")
    level.legend()


def draw_projection(
    figure: Figure, expected: Series, simulated: Series | None, title: str, states: Sequence[str]
) -> None:
    """Lines for the deterministic run, within a fan of quantiles for what was simulated."""
    fans = "; fans hold 50%, 90% and 98% of the runs" if simulated else ""
    _set_up(figure, title[:58] + fans, (11, 8))
    panels = {"People": states, "Payments": ("payments",), "Reserves": ("reserves",), "": ()}
    if "burden" in expected and "burden" not in states:
        panels = {
            "People with a claim": states,
            "Salaries and pensions": ("salaries", "pensions"),
            "Reserves": ("reserves",),
            "Shares of salaries": ("burden", "payg_rate", "terminal_rate", "level_rate"),
        }
    for axes, (heading, names) in zip(figure.subplots(2, 2).flat, panels.items(), strict=True):
        for name in (name for name in names if name in (simulated or expected)):
            _line_in_fan(axes, name, expected[name], (simulated or {}).get(name))
        axes.set(xlabel="year", title=heading, visible=axes.has_data())
        if axes.has_data():
            axes.legend(fontsize="small", framealpha=0.6)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _line_in_fan(axes: Axes, name: str, line: np.ndarray, runs: np.ndarray | None) -> None:
    (drawn,) = axes.plot(line, label=_label(name), linewidth=1.2)
    for tail in (0.01, 0.05, 0.25) if runs is not None else ():
        low, high = np.quantile(np.asarray(runs), [tail, 1 - tail], axis=0)
        axes.fill_between(range(len(line)), low, high, color=drawn.get_color(), alpha=0.2, lw=0)


def _label(name: str) -> str:
    """A state's name is the user's text, not mathematics."""
    return "".join(filter(str.isprintable, name))[:40].replace("_", " ").replace("$", r"\$")


def draw_approach(figure: Figure, course: Series, steady: Mapping[str, Any], title: str) -> None:
    """A fund's burden index, or else the people by state, with a dashed line for each limit."""
    _set_up(figure, title, (8, 4.5))
    axes, is_fund = figure.subplots(), "overshoot" in steady and "burden" in course
    for name, values in course.items():
        shown = values[: 2 * (steady["years_to_reach"] or len(values))]
        (line,) = axes.plot(shown, label="rolled forward" if is_fund else _label(name))
        limit = axes.axhline(steady[name], color=line.get_color(), linestyle="--", linewidth=1)
    limit.set_label("steady state")
    axes.set(xlabel="year", title="Pensions as a share of salaries" if is_fund else "People")
    if is_fund:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend()
