"""The papers' printed tables as rows of `verify`, and as plain data."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any

from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.papers import deprez as bvg
from zinsfuss.formulas.papers.saxer import INVALIDITY
from zinsfuss.formulas.papers.thalmann import K1, K2, level_fund_change, premium_change
from zinsfuss.verify.papers import deprez, saxer, thalmann
from zinsfuss.verify.papers.figures import Figure
from zinsfuss.verify.results import Check, CheckResult, Finding, Omission


@dataclass(frozen=True)
class Misprint:
    """The figure with this label is wrong in the copy used."""

    label: str
    right: float


@dataclass(frozen=True)
class PrintedTable:
    """Printed figures, and how they are recomputed."""

    id: str
    method: str
    recompute: Callable[[], Iterable[Figure]]
    rests_on: tuple[Formula, ...] = ()
    misprint: Misprint | None = None

    @property
    def topic(self) -> str:
        return self.id.partition("_")[0]

    @property
    def figures(self) -> dict[str, Figure]:
        return _by_label(self.recompute)

    def is_misprint(self, figure: Figure) -> bool:
        return self.misprint is not None and figure.label == self.misprint.label

    def checks(self) -> Iterator[Check]:
        yield Check.on_own_table(self.id, self.topic, self._sound_figures, self.rests_on)
        if (misprint := self.misprint) is not None:
            about = Check("", self.topic, lambda _: self._corrected(misprint), self.rests_on, True)
            id = f"{self.id}_age_{misprint.label.split()[-1]}"
            yield replace(about, id=f"{id}_as_printed", run=lambda _: self._as_printed(misprint))
            yield replace(about, id=id)

    def _sound_figures(self) -> CheckResult:
        figures = [each for each in self.figures.values() if not self.is_misprint(each)]
        worst = max(figures, key=lambda figure: figure.deviation)
        deviation = f"largest deviation {worst.deviation:.3g}, of {worst.tolerance:.3g} allowed"
        return _result(figures, f"{self.method}: {len(figures)} values, {deviation}")

    def _as_printed(self, misprint: Misprint) -> CheckResult:
        figure = self.figures[misprint.label]
        return _result([figure], "").of_a_fault("one figure is misprinted")

    def _corrected(self, misprint: Misprint) -> CheckResult:
        figure = replace(self.figures[misprint.label], printed=misprint.right)
        return _result([figure], f"{figure.label} should read {misprint.right}")


@cache
def _by_label(recompute: Callable[[], Iterable[Figure]]) -> dict[str, Figure]:
    return {figure.label: figure for figure in recompute()}


def _result(figures: list[Figure], detail: str) -> CheckResult:
    def failure(figure: Figure) -> str:
        return (
            f"It reads {figure.printed:g}, but comes to {figure.recomputed:.6g} ({figure.label})."
        )

    return CheckResult.of(
        (Finding(f.deviation, "" if f.agrees else failure(f)) for f in figures), detail
    )


_TABLES = (
    PrintedTable(
        "saxer_table_2",
        "Formula II of table 2, from table 1",
        saxer.second_formula,
        (INVALIDITY.rho, INVALIDITY.second),
    ),
    PrintedTable(
        "saxer_largest_errors",
        "The stated largest errors in percent, from the columns of tables 1 to 3",
        saxer.largest_errors,
    ),
    PrintedTable(
        "saxer_premium_errors",
        "The printed estimates of tables 4 and 5 lie within 5% of the printed exact premiums",
        saxer.premium_errors,
    ),
    PrintedTable("thalmann_table_K2", "K2 from the column N", thalmann.coefficients, (K1, K2)),
    PrintedTable(
        "thalmann_example_reserve",
        "The example's reserve changes, from K2",
        thalmann.reserve_changes,
        (level_fund_change,),
    ),
    PrintedTable(
        "thalmann_example_premium",
        f"Not reproduced, but consistent with one fitted N(30) of {thalmann.ENTRY_SUM:,}",
        thalmann.premium_changes,
        (K1, premium_change),
    ),
    PrintedTable(
        "deprez_table_B",
        "Orphans' pensions, from the formula alone",
        deprez.orphans,
        (bvg.monthly, bvg.orphan),
        Misprint("table B, wait 3, age 1", 17.367),
    ),
    PrintedTable(
        "deprez_table_C",
        "Invalids' pensions raised after three years, from the one-year column",
        deprez.invalids,
        (*bvg.invalid.uses, bvg.invalid),
    ),
    PrintedTable(
        "deprez_table_C_evk",
        "Women aged 60 and 61, from the public table EVK 1980",
        deprez.from_public_table,
        (*bvg.invalid.uses, bvg.invalid),
    ),
    PrintedTable(
        "deprez_table_D",
        "Widows' pensions raised after three years, from the one-year column",
        deprez.widows,
        (*bvg.widow.uses, bvg.widow),
        Misprint("table D, wait 3, age 39", 29.318),
    ),
    PrintedTable(
        "deprez_table_F",
        "Savings, salary and pension, from the formulas alone",
        deprez.member,
        (*bvg.pension.uses, bvg.pension),
    ),
)

table_checks = [check for table in _TABLES for check in table.checks()]

left_out = [
    Omission(
        "saxer",
        "Saxer's table 1, table 2 but for formula II, and tables 3 to 5",
        "they need the invalidity rates of EVK 1936, EVK 1950 and VZ 1950, which are not public",
    ),
    Omission(
        "thalmann",
        "Thalmann's column N, and the example's reserve, premium and premium changes",
        "they need F. Deprez's table of actives, which is not public",
    ),
    Omission(
        "deprez",
        "Deprez's table A",
        "it counts the Swiss census of 1980, and is an input here",
    ),
    Omission(
        "deprez",
        "Deprez's table E, the premiums of table F, and the one-year columns of C (but for women "
        "aged 60 and 61) and D",
        "they need the invalidity, invalids', widows' and family rates of EVK 1980, "
        "which are not public",
    ),
]


def printed_figures() -> list[dict[str, Any]]:
    """Every printed figure that can be checked, beside its recomputed value.

    >>> [(f["label"], f["printed"]) for f in printed_figures() if not f["agrees"]]
    [('table B, wait 3, age 1', 17.376), ('table D, wait 3, age 39', 29.518)]
    """
    return [
        {"topic": table.topic, "table": table.id, "method": table.method}
        | asdict(figure)
        | {"agrees": figure.agrees, "is_misprint": table.is_misprint(figure)}
        for table in _TABLES
        for figure in table.figures.values()
    ]
