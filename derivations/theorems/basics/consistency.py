"""The two consistency equations, and the first solved for each of its rates."""

from sympy import Eq

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import (
    active_share,
    ix,
    la,
    lg,
    pai,
    pgw,
    pgw_implied,
    qa,
    qaa,
    qg,
    qg_implied,
    qi,
    x,
)
from zinsfuss.formulas.basics.consistency import IMPLIED_RATES
from zinsfuss.formulas.basics.probabilities import SOURCE

invalids = lg(x) - la(x)

first_equation = theorem(
    "consistency_1",
    "At the implied qg, the living are next year's actives plus next year's invalids.",
    lg(x) * (1 - qg_implied(x)),
    la(x + 1) + invalids * (1 - qi(x)) + la(x) * pai(x),
    source=SOURCE,
)

as_a_mean = theorem(
    "consistency_1_mean",
    "The implied qg is the mean of qa and qi, weighted by the share of actives.",
    qg_implied(x),
    active_share(x) * qa(x) + (1 - active_share(x)) * qi(x),
    source=SOURCE,
)

second_equation = theorem(
    "consistency_2",
    "The second consistency equation follows from the first.",
    pgw(x),
    pgw_implied(x),
    assuming=[Eq(qg(x), qg_implied(x))],
    source=SOURCE,
)

# Only this year's rate changes; the share of actives comes from earlier years.
_first_equation = qg_implied.expression

solved = [
    theorem(
        f"consistency_1_{column.id}",
        f"With the implied {column.id}, the first consistency equation holds.",
        _first_equation.xreplace({column(x): IMPLIED_RATES[column.id](x)}),
        qg(x),
    )
    for column in (qaa, ix, qi)
]
