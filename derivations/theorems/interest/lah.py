"""Lah's theorems on derivatives. `derivations.interest` has those with their own argument."""

from sympy import diff

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import D, Ia_g, M_g, N, S, S_higher, a_ai, a_g, a_i, i, k, n, qg, t, v, x, x0
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.sources import LAH
from zinsfuss.formulas.interest.lah import (
    M,
    invalidity_derivative,
    lah_monthly,
    over_new_invalids,
)
from zinsfuss.formulas.interest.measures import modified_duration, poukka_function
from zinsfuss.formulas.life.annuities import annuity

of_order_zero = [
    theorem(f"M_{b}_0", "M₀ is the annuity.", M[b](x, 0), annuity[b](x), source=LAH.equation("2"))
    for b in M
]

of_order_one = theorem(
    "M_g_1", "M₁ is minus the increasing annuity in arrears.", M_g(x, 1), a_g(x) - Ia_g(x)
)

by_new_invalids = theorem(
    "a_ai_by_new_invalids",
    "The entitlement is the annuities of the new invalids, discounted.",
    over_new_invalids(a_i(x + year)),
    a_ai(x),
    source=LAH.equation("1"),
)

start_of_the_induction = theorem(
    "a_ai_derivative_0", "Order 0 is the entitlement.", invalidity_derivative(x, 0), a_ai(x)
)

in_instalments = theorem(
    "a_ai_lah_payments",
    "In Lah's monthly entitlement, each new invalid loses k(t).",
    lah_monthly(x, t) + k(t) * over_new_invalids(1),
    a_ai(x),
    source=LAH.equation("15"),
)


in_commutation_columns = [
    theorem(
        f"a_g_derivative_{order}_commutation",
        f"The annuity's derivative of order {order}, from the commutation columns of age x + 1.",
        diff(a_g(x), i, order) * D(x),
        columns,
        source=LAH.equation("2"),
    )
    for order, columns in enumerate([D(x) + N(x + 1), -v * S(x + 1), 2 * v**2 * S_higher(x + 1, 2)])
]

next_discounted = theorem(
    "D_next", "D falls by survival and discounting.", D(x + 1), v * (1 - qg(x)) * D(x)
)

next_order = {
    b: theorem(
        f"M_{b}_derivative",
        "The derivative of Mₙ·vⁿ is the next one. So Mₙ·vⁿ is the annuity's n-th derivative.",
        diff(M[b](x, n) * v**n, i),
        M[b](x, n + 1) * v ** (n + 1),
        source=LAH.equation("3"),
    )
    for b in M
}

poukka_by_commutation = theorem(
    "poukka_commutation",
    "Poukka's function of an annuity in arrears, from commutation columns.",
    poukka_function(a_g(x) - 1),
    S_higher(x + 1, 2) * N(x + 1) / S(x + 1) ** 2,
    assuming=[x0 <= x],
    using=in_commutation_columns,
    source=LAH.equation("7"),
)

duration_without_s = theorem(
    "duration_without_S",
    "Its modified duration is k0·a/p, with k0 = S·D/N² at x + 1.",
    modified_duration(a_g(x) - 1),
    S(x + 1) * D(x + 1) / N(x + 1) ** 2 * (a_g(x) - 1) / (1 - qg(x)),
    assuming=[x0 <= x],
    using=[*in_commutation_columns[:2], next_discounted],
    source=LAH.equation("17"),
)
