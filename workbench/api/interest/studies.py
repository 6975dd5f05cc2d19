"""What `study` returns, as tables and as a picture."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from zinsfuss.api.core.plotting import Drawn
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.results import Result, Table
from zinsfuss.api.interest.options import View
from zinsfuss.derivations.interest.methods import Method
from zinsfuss.numeric.interest.faults import BesideTheInterval
from zinsfuss.numeric.interest.lah_claims import Measured
from zinsfuss.numeric.interest.profiles import MemberProfile
from zinsfuss.numeric.interest.stacked_study import Settled
from zinsfuss.numeric.interest.study import (
    STEP,
    Trial,
    contestants,
    described,
    lah_constants,
    trial_errors,
)
from zinsfuss.numeric.valuation import Valuation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Below this, an error is that of a rate at which the method is exact.
_FLOOR = 1e-12


class StudiedMember(NamedTuple):
    """Its profile is asked for only where doubles have settled nothing."""

    valuation: Valuation
    age: float
    profile: Callable[[], MemberProfile]
    settled: Settled | None = None

    @staticmethod
    def of(profile: MemberProfile) -> "StudiedMember":
        return StudiedMember(profile.valuation, profile.age, lambda: profile)


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result, Drawn):
    """What each method does on each member, in three tables.

    `errors` has the relative error at each rate, `summary` the median and the worst of each
    member's worst error, and `constants` each member's k1 and g. Unless `show` chose one of them,
    people see the summary, and `rows()` and `to_frame()` give the errors.
    """

    _rates: Sequence[Fraction]
    _trials: list[Trial]
    _constants: list[dict[str, Any]]
    _view: View | None = None

    @staticmethod
    def of(
        members: Iterable[StudiedMember],
        rates: Sequence[Fraction],
        methods: Sequence[Method],
        inputs: Sequence[int],
        view: View | None = None,
    ) -> "Study":
        study, field = Study(rates, [], [], view), contestants(methods, inputs)
        for valuation, age, profile, settled in members:
            member = described(valuation, age)
            for count, method in field:
                errors = settled.errors.get((count, method)) if settled else None
                errors = errors or trial_errors(profile(), rates, count, method)
                study._trials.append(Trial(member, method.name, count, errors))
            constants = settled.constants if settled else None
            k1, g = map(_number, constants or lah_constants(_wide(profile())))
            study._constants.append(member | {"k1": k1, "g": g})
        return study

    def rows(self) -> list[Row]:
        return getattr(self, self._view or View.ERRORS).rows()

    def _shown_rows(self) -> list[Row]:
        return getattr(self, self._view or View.SUMMARY).rows()

    @property
    def constants(self) -> Table:
        return Table(self._constants)

    @property
    def errors(self) -> Table:
        """Empty where a rate is outside a method's domain."""
        return Table(
            {
                **trial.member,
                "method": trial.method,
                "inputs": trial.inputs,
                "rate": float(rate),
                "error": _number(error),
            }
            for trial in self._trials
            for rate, error in zip(self._rates, trial.errors, strict=True)
        )

    @property
    def summary(self) -> Table:
        """Over the members, of each one's worst error. The best of equal inputs comes first."""
        rows: list[dict[str, Any]] = []
        for (inputs, method), errors in self._by_method().items():
            worst = np.abs(errors).max(axis=1)
            defined = worst[np.isfinite(worst)]
            rows.append(
                {"inputs": inputs, "method": method}
                | _spread(defined)
                | {"undefined": len(worst) - len(defined)}
            )
        rows.sort(key=lambda row: (row["inputs"], row["median"] is None, row["median"]))
        return Table(rows)

    def spread_of_k1(self) -> str:
        known = [row["k1"] for row in self._constants if row["k1"] is not None]
        if not known:
            return "no member has a k1"
        least, low, median, high, most = np.percentile(known, [0, 5, 50, 95, 100])
        return (
            f"k1 runs from {least:.3f} to {most:.3f}; "
            f"90% lie from {low:.3f} to {high:.3f}, and the median is {median:.3f}"
        )

    def _draw(self, figure: "Figure") -> None:
        """One panel for each number of inputs, then k1 and g by age."""
        from matplotlib import colormaps

        by_method = self._by_method()
        counts = sorted({inputs for inputs, _ in by_method})
        names = list(dict.fromkeys(method for _, method in by_method))
        rows = (len(counts) + 3) // 2
        figure.set_size_inches(11, 3.5 * rows)
        figure.set_layout_engine("none")
        room = {"left": 0.07, "right": 0.86, "wspace": 0.7, "hspace": 0.35}
        room |= {"bottom": 0.15 / rows, "top": 1 - 0.1 / rows}
        panels = list(figure.subplots(rows, 2, squeeze=False, gridspec_kw=room).flat)
        percents = [100 * float(rate) for rate in self._rates]
        for (inputs, method), errors in by_method.items():
            worst = np.fmax.reduce(np.abs(errors), axis=0)
            colour = colormaps["tab20"]((2 * names.index(method) + names.index(method) // 10) % 20)
            panels[counts.index(inputs)].semilogy(
                percents,
                np.where(worst > _FLOOR, worst, np.nan),
                label=_as_text(method),
                color=colour,
            )
        for panel, inputs in zip(panels, counts, strict=False):
            panel.set(title=f"{inputs} inputs", xlabel="rate in %", ylabel="worst relative error")
            # Plain labels, since typesetting powers of ten takes seconds.
            panel.yaxis.set_major_formatter("{x:.0e}")
            panel.minorticks_off()
        for panel, name in zip(panels[len(counts) :], ("k1", "g"), strict=False):
            self._by_age(panel, name)
        for panel in panels:
            if panel.lines:
                panel.grid(alpha=0.3)
                panel.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
            else:
                panel.set_axis_off()

    def _by_age(self, panel: Any, name: str) -> None:
        lines = defaultdict(list)
        for row in self._constants:
            lines[f"{row['quantity']}, {row['basis']}"].append((row["age"], row[name]))
        for place, (label, points) in enumerate(lines.items()):
            shown = _as_text(label) if place < 12 else None
            panel.plot(*np.array(points, dtype=float).T, marker=".", label=shown)
        panel.set(title=f"Lah's {name}", xlabel="age")

    def _by_method(self) -> dict[tuple[int, str], list[list[float]]]:
        grouped = defaultdict(list)
        for trial in self._trials:
            grouped[trial.inputs, trial.method].append(trial.errors)
        return grouped


def _wide(profile: MemberProfile) -> MemberProfile:
    """With a range that reaches a step to either side of the anchor."""
    low, high = profile.anchor - STEP, profile.anchor + STEP
    is_wide = profile.low <= low and high <= profile.high
    return profile if is_wide else replace(profile, low=low, high=high)


def claims_table(measured: Iterable[Measured]) -> Table:
    return Table(
        {"claim": each.claim, "measure": each.measure} | _spread(np.array(each.values))
        for each in measured
        if each.values
    )


def faults_table(found: Iterable[BesideTheInterval]) -> Table:
    """The medians over the members. The best method of equal inputs comes first."""
    grouped = defaultdict(list)
    for each in found:
        grouped[each.inputs, each.method].append(each)
    rows: list[dict[str, Any]] = [
        {"inputs": inputs, "method": method.name, "from": str(method.source), "members": len(group)}
        | {
            name: float(f"{np.median([getattr(each, name) for each in group]):.2e}")
            for name in ("error", "unavoidable", "impossible", "own_fault")
        }
        for (inputs, method), group in grouped.items()
    ]
    return Table(sorted(rows, key=lambda row: (row["inputs"], row["from"], row["error"])))


def _spread(values: Any) -> dict[str, Any]:
    median, worst = (
        float(f"{of(values):.2e}") if len(values) else None for of in (np.median, np.max)
    )
    return {"members": len(values), "median": median, "worst": worst}


def _as_text(label: str) -> str:
    """In a user's name, a dollar sign would start mathematics, and a first _ would hide it."""
    return " " + label[:40].replace("$", r"\$")


def _number(value: float) -> float | None:
    return value if np.isfinite(value) else None
