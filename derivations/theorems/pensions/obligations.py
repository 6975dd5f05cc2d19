"""The mean and the variance of the amount that meets an obligation."""

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import A, d, i, var_A, var_a_g, x
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.pensions.obligations import OBLIGATIONS, variances

means = [
    theorem(
        f"{id}_is_the_mean",
        f"The mean of the amount that meets the obligation is {id}.",
        obligation.moments[1](),
        obligation.value(),
        source=NEUBURGER_MEINDL.section(obligation.section),
    )
    for id, obligation in OBLIGATIONS.items()
]

from_moments = [
    theorem(
        f"var_{id}_from_moments",
        "The variance is the second moment less the square of the mean.",
        variances[id](),
        obligation.moments[2]() - obligation.value() ** 2,
        source=NEUBURGER_MEINDL.section(obligation.section),
    )
    for id, obligation in OBLIGATIONS.items()
]

spread = A(x, i=(1 + i) ** 2 - 1) - A(x) ** 2

of_the_death_benefit = theorem(
    "var_A_closed",
    "The death benefit's variance is A at v², less the square of A.",
    var_A(x),
    spread,
    source=NEUBURGER_MEINDL.section("1.3.1.1"),
)

of_the_annuity = theorem(
    "var_a_g_closed",
    "The annuity's variance is that over d²; var_a_g itself is finite at i = 0.",
    d**2 * var_a_g(x),
    spread,
    source=NEUBURGER_MEINDL.section("1.3.1.2"),
)
