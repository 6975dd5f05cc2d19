"""Made-up entries for the optional columns, so that `verify` can try the formulas that read them."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

from zinsfuss.formulas.core.columns import OPTIONAL
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.numeric.papers.valuer import column_of, with_columns
from zinsfuss.tables.basis import Basis
from zinsfuss.verify.results import Setting

# The least entry and the step, in thousandths.
_PATTERNS = {
    "kx": (500, 200),
    "zx": (4300, 1700),
    "has_children": (400, 70),
    "credit_rate": (70, 20),
    "ix_new": (2, 1),
    "qg_new": (3, 1),
}


def with_examples(setting: Setting, formula: Formula) -> Setting:
    if all(column.id in setting.basis.columns for column in OPTIONAL if column in formula.uses):
        return setting
    return replace(setting, basis=filled(setting.basis))


@cache
def filled(basis: Basis) -> Basis:
    made_up = {
        name: column_of(ages.start, (Fraction(least + age % 7 * step, 1000) for age in ages))
        for name, (least, step) in _PATTERNS.items()
        if name not in basis.columns
        for ages in [basis.columns.get(name.removesuffix("_new"), basis).ages]
    }
    return with_columns(basis, **made_up)
