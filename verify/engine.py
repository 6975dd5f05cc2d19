"""What all formulas share, tried on a few: higher derivatives, and the Numba back end."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from itertools import chain

from zinsfuss.derivations.claims import Verdict
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.formulas.life.insurances import mid_year_death_benefit
from zinsfuss.formulas.pensions.actives import active_pension
from zinsfuss.tables.errors import MissingRate
from zinsfuss.verify.compiled import against_mpmath
from zinsfuss.verify.results import Check, CheckResult, Finding, Setting


def _tried(formulas: Iterable[Formula], setting: Setting, what: str, most: int) -> CheckResult:
    """On the first few that the basis can give."""
    found: dict[str, list[Finding]] = {}
    for formula in formulas:
        if len(found) < most:
            with suppress(MissingRate):
                found[formula.id] = list(against_mpmath(formula, setting))
    if not found:
        return CheckResult(
            Verdict.UNDECIDED, True, "not tried on this basis", gap="it has no mortality"
        )
    return CheckResult.of(chain(*found.values()), f"{', '.join(found)} {what}")


def _higher_derivatives(setting: Setting) -> CheckResult:
    formulas = (active_pension, mid_year_death_benefit, *annuity.values())
    return _tried(formulas, replace(setting, derivatives=3), "with three derivatives", 2)


def _with_numba(setting: Setting) -> CheckResult:
    in_numba = replace(setting, backend="numba", payments=1, derivatives=1)
    return _tried(annuity.values(), in_numba, "with its derivative, compiled by Numba", 1)


shared = [
    Check("higher_derivatives", "engine", _higher_derivatives),
    *([Check("numba", "engine", _with_numba)] if find_spec("numba") else []),
]
