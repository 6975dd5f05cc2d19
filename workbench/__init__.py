"""Zinsfuss: a symbolic-numeric workbench for pension mathematics.

The names below, and those of `zinsfuss.formulas`, are the public interface. Each loads on first
use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zinsfuss.api.approximating import Approximation as Approximation
    from zinsfuss.api.approximating import approximate as approximate
    from zinsfuss.api.proving import Conclusion as Conclusion
    from zinsfuss.api.proving import prove as prove
    from zinsfuss.api.replaying import Replay as Replay
    from zinsfuss.api.replaying import replay as replay
    from zinsfuss.api.symbolic import parse as parse
    from zinsfuss.api.symbolic import substitute as substitute
    from zinsfuss.api.symbolic import unfold as unfold
    from zinsfuss.api.unused import NoEffectWarning as NoEffectWarning
    from zinsfuss.api.valuing import distribution as distribution
    from zinsfuss.api.valuing import lambdify as lambdify
    from zinsfuss.api.valuing import precise_value as precise_value
    from zinsfuss.formulas.core.constructors import formula as formula
    from zinsfuss.formulas.core.constructors import present_value as present_value
    from zinsfuss.formulas.errors import FormulaError as FormulaError
    from zinsfuss.formulas.notes import ReadingWarning as ReadingWarning
    from zinsfuss.numeric.consistency import complete_basis as complete_basis
    from zinsfuss.tables.basis import Basis as Basis
    from zinsfuss.tables.errors import BasisError as BasisError
    from zinsfuss.tables.loading import load_basis as load_basis

_HOMES = {
    "Approximation": "api.approximating",
    "Basis": "tables.basis",
    "BasisError": "tables.errors",
    "Conclusion": "api.proving",
    "FormulaError": "formulas.errors",
    "NoEffectWarning": "api.unused",
    "ReadingWarning": "formulas.notes",
    "Replay": "api.replaying",
    "approximate": "api.approximating",
    "complete_basis": "numeric.consistency",
    "distribution": "api.valuing",
    "formula": "formulas.core.constructors",
    "lambdify": "api.valuing",
    "load_basis": "tables.loading",
    "parse": "api.symbolic",
    "precise_value": "api.valuing",
    "present_value": "formulas.core.constructors",
    "prove": "api.proving",
    "replay": "api.replaying",
    "substitute": "api.symbolic",
    "unfold": "api.symbolic",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
