"""The rules for how a table's deaths fall within a year of age.

Each gives the chance of dying between the parts `start` and `end` of a year whose death rate is q,
for someone who is alive at `start`. All else follows from that, the force of mortality too.
"""

from dataclasses import dataclass

from sympy import Dummy, Expr

from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import q
from zinsfuss.formulas.errors import FormulaError, unknown_name

start, end = Dummy("start", real=True), Dummy("end", real=True)


@dataclass(frozen=True)
class WithinYear:
    """A rule. That of a law has no formula here, since each basis brings its own."""

    name: str
    description: str
    dies: Expr | None = None
    ends_at_once: bool = False
    """Whether a rate of 1 means death at the very start of the year."""

    @property
    def convention(self) -> str:
        """That for instalments, if none is named. The usual one rests on uniform deaths."""
        return "mixed" if self == UNIFORM else "compound"

    @property
    def force(self) -> Expr:
        """The force of mortality at `start`.

        >>> UNIFORM.force, RULES["constant-force"].force
        (q/(-_start*q + 1), -log(1 - q))
        """
        assert self.dies is not None
        return substitute(self.dies.diff(end), {end: start})


UNIFORM = WithinYear(
    "uniform", "deaths are spread evenly over each year of age", (end - start) * q / (1 - start * q)
)
LAW = WithinYear("law", "deaths follow the basis's law at every exact age")

RULES = {
    rule.name: rule
    for rule in (
        UNIFORM,
        WithinYear(
            "constant-force",
            "the force of mortality is constant within each year of age",
            1 - (1 - q) ** (end - start),
            ends_at_once=True,
        ),
        WithinYear(
            "balducci",
            "the chance of dying before the next birthday falls evenly over the year",
            (end - start) * q / (1 - (1 - end) * q),
            ends_at_once=True,
        ),
        LAW,
    )
}


def find_rule(name: str) -> WithinYear:
    spelled = str(name).lower().replace("_", "-").replace(" ", "-")
    if spelled not in RULES:
        unknown = unknown_name(str(name), (), "rule within the year")
        raise FormulaError(f"{unknown}; choose from {', '.join(RULES)}")
    return RULES[spelled]
