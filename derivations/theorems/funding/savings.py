"""Savings and risk premiums."""

from sympy import Add, S, Sum

from zinsfuss.derivations.claims import theorem
from zinsfuss.derivations.theorems.funding.promises import ANY, HAS_ENTERED, any_sequence
from zinsfuss.formulas import a_r, n, qr, v, x
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.funding.methods import teilwert
from zinsfuss.formulas.funding.premiums import level_premium
from zinsfuss.formulas.funding.promises import Exit, at
from zinsfuss.formulas.funding.savings import SOURCE, risk, savings

parts = theorem(
    "premium_parts",
    "The savings premium, the risk premiums and the benefit for staying sum to the premium.",
    savings(teilwert(ANY))
    + Add(*(risk(exit, teilwert(ANY)) for exit in ANY.exits))
    + ANY.while_staying,
    at(level_premium(ANY)),
    assuming=HAS_ENTERED,
    source=SOURCE,
)

_reserve = any_sequence("any_V", "V").formula
_saved = substitute(savings(_reserve), {x: x + year})

accumulated = theorem(
    "savings_accumulate",
    "Any reserve is its first value and the savings premiums, with interest alone.",
    at(_reserve, x + n),
    (at(_reserve) + Sum(v**year * _saved, (year, 0, n - 1))) / v**n,
    source=SOURCE,
)

_pension = formula("V_pension", equals=a_r(x))

in_payment = theorem(
    "pension_parts_cancel",
    "For a pension in payment, the savings premium cancels the pension and the risk premium.",
    savings(_pension),
    -1 - risk(Exit("death", qr(x), S.Zero), _pension),
    source=SOURCE,
)
