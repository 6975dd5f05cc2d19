"""Made-up entries for the optional columns, so that `verify` can try their formulas."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from zinsfuss.numeric.papers.calculator import column_of, with_columns
from zinsfuss.tables.basis import Basis
from zinsfuss.verify.results import Setting

# The least entry and the step, in thousandths.
_PATTERNS = {
    "rx": (10, 5),
    "kx": (500, 200),
    "zx": (4300, 1700),
    "has_children": (400, 70),
    "credit_rate": (70, 20),
    "ix_new": (2, 1),
    "qg_new": (3, 1),
}


def with_examples(setting: Setting) -> Setting:
    return replace(setting, basis=_filled(setting.basis))


@lru_cache(maxsize=1)
def _filled(basis: Basis) -> Basis:
    made_up = {
        name: column_of(ages.start, (Fraction(least + age % 7 * step, 1000) for age in ages))
        for name, (least, step) in _PATTERNS.items()
        if name not in basis.columns
        for ages in [basis.columns.get(name.removesuffix("_new"), basis).ages]
    }
    return with_columns(basis, **made_up)
