"""Zinsfuss: a symbolic-numeric workbench for pension mathematics.

The names below, and those of `zinsfuss.formulas`, are the public interface. Each loads on first
use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zinsfuss.api.bases.auditing import basis_check as basis_check
    from zinsfuss.api.bases.searching import basis_search as basis_search
    from zinsfuss.api.bases.showing import basis_show as basis_show
    from zinsfuss.api.core.curves import load_curve as load_curve
    from zinsfuss.api.core.notes import NoEffectWarning as NoEffectWarning
    from zinsfuss.api.core.results import Result as Result
    from zinsfuss.api.formulas.book.reporting import report as report
    from zinsfuss.api.formulas.browsing import list_formulas as list_formulas
    from zinsfuss.api.formulas.deriving import derive as derive
    from zinsfuss.api.formulas.proving import Conclusion as Conclusion
    from zinsfuss.api.formulas.proving import prove as prove
    from zinsfuss.api.formulas.replaying import Replay as Replay
    from zinsfuss.api.formulas.replaying import replay as replay
    from zinsfuss.api.formulas.showing import show as show
    from zinsfuss.api.formulas.symbolic import parse as parse
    from zinsfuss.api.formulas.symbolic import substitute as substitute
    from zinsfuss.api.formulas.symbolic import unfold as unfold
    from zinsfuss.api.formulas.verifying import run_checks as run_checks
    from zinsfuss.api.funding.projecting import project as project
    from zinsfuss.api.funding.prudence import prudent_reserve as prudent_reserve
    from zinsfuss.api.funding.reserving import reserve as reserve
    from zinsfuss.api.funding.steady import steady_state as steady_state
    from zinsfuss.api.interest.approximating import approximate as approximate
    from zinsfuss.api.interest.approximations import Approximation as Approximation
    from zinsfuss.api.interest.bounding import bounds as bounds
    from zinsfuss.api.interest.implying import implied_rate as implied_rate
    from zinsfuss.api.interest.interpolating import interpolate as interpolate
    from zinsfuss.api.interest.listing import methods as methods
    from zinsfuss.api.interest.own_methods import method as method
    from zinsfuss.api.interest.studying import study as study
    from zinsfuss.api.papers.deprez import deprez as deprez
    from zinsfuss.api.papers.saxer import gradient as gradient
    from zinsfuss.api.papers.saxer import saxer as saxer
    from zinsfuss.api.papers.thalmann import thalmann as thalmann
    from zinsfuss.api.values.sensitivity import cashflows as cashflows
    from zinsfuss.api.values.sensitivity import duration as duration
    from zinsfuss.api.values.spreading import distribution as distribution
    from zinsfuss.api.values.valuing import lambdify as lambdify
    from zinsfuss.api.values.valuing import precise_value as precise_value
    from zinsfuss.api.values.valuing import value as value
    from zinsfuss.formulas.core.constructors import formula as formula
    from zinsfuss.formulas.core.constructors import present_value as present_value
    from zinsfuss.formulas.core.models import column as column
    from zinsfuss.formulas.core.models import life as life
    from zinsfuss.formulas.core.models import model as model
    from zinsfuss.formulas.errors import FormulaError as FormulaError
    from zinsfuss.formulas.notes import ReadingWarning as ReadingWarning
    from zinsfuss.numeric.consistency import complete_basis as complete_basis
    from zinsfuss.tables.basis import Basis as Basis
    from zinsfuss.tables.errors import BasisError as BasisError
    from zinsfuss.tables.loading import load_basis as load_basis

_HOMES = {
    "Approximation": "api.interest.approximations",
    "Basis": "tables.basis",
    "BasisError": "tables.errors",
    "Conclusion": "api.formulas.proving",
    "FormulaError": "formulas.errors",
    "NoEffectWarning": "api.core.notes",
    "ReadingWarning": "formulas.notes",
    "Replay": "api.formulas.replaying",
    "Result": "api.core.results",
    "approximate": "api.interest.approximating",
    "basis_check": "api.bases.auditing",
    "basis_search": "api.bases.searching",
    "basis_show": "api.bases.showing",
    "bounds": "api.interest.bounding",
    "cashflows": "api.values.sensitivity",
    "complete_basis": "numeric.consistency",
    "deprez": "api.papers.deprez",
    "derive": "api.formulas.deriving",
    "distribution": "api.values.spreading",
    "duration": "api.values.sensitivity",
    "formula": "formulas.core.constructors",
    "gradient": "api.papers.saxer",
    "implied_rate": "api.interest.implying",
    "interpolate": "api.interest.interpolating",
    "lambdify": "api.values.valuing",
    "list_formulas": "api.formulas.browsing",
    "load_basis": "tables.loading",
    "load_curve": "api.core.curves",
    "method": "api.interest.own_methods",
    "methods": "api.interest.listing",
    "column": "formulas.core.models",
    "life": "formulas.core.models",
    "model": "formulas.core.models",
    "parse": "api.formulas.symbolic",
    "precise_value": "api.values.valuing",
    "present_value": "formulas.core.constructors",
    "project": "api.funding.projecting",
    "prove": "api.formulas.proving",
    "prudent_reserve": "api.funding.prudence",
    "replay": "api.formulas.replaying",
    "report": "api.formulas.book.reporting",
    "reserve": "api.funding.reserving",
    "run_checks": "api.formulas.verifying",
    "saxer": "api.papers.saxer",
    "show": "api.formulas.showing",
    "steady_state": "api.funding.steady",
    "study": "api.interest.studying",
    "substitute": "api.formulas.symbolic",
    "thalmann": "api.papers.thalmann",
    "unfold": "api.formulas.symbolic",
    "value": "api.values.valuing",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
