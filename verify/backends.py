"""The Numba back end against mpmath. Compiling takes seconds, so one quantity stands for all."""

from dataclasses import replace
from importlib.util import find_spec

from zinsfuss.derivations.claims import Verdict
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.tables.errors import MissingRate
from zinsfuss.verify.compiled import against_mpmath
from zinsfuss.verify.results import Check, Result, Setting


def _with_numba(setting: Setting) -> Result:
    for value in annuity.values():
        try:
            findings = [*against_mpmath(value, replace(setting, backend="numba"), range(1, 2))]
        except MissingRate:
            continue
        return Result.of(findings, f"the derivative of {value.id}, compiled by Numba")
    return Result(Verdict.UNDECIDED, True, "not tried on this basis", gap="it has no mortality")


numba = [Check("numba", "backends", _with_numba)] if find_spec("numba") else []
