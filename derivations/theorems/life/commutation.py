"""Present values as quotients of commutation columns."""

from sympy import Sum, oo

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import A, D, D_a, Ia_g, M, N_a, N_ai, S, S_higher, a_a, a_ai, qg, x
from zinsfuss.formulas.core.columns import R
from zinsfuss.formulas.core.constructors import present_value
from zinsfuss.formulas.life import commutation
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.formulas.life.commutation import SOURCE, age

# The benefit vector stands for any yearly payoff L.
_any_value = present_value("V", "V_{x}", stays=1 - qg(x), pays=R(x))

any_payoff = theorem(
    "commutation_general",
    "For any yearly payoff L, the value is the sum of D·L, over D.",
    _any_value(x) * D(x),
    Sum(D(age) * R(age), (age, x, oo)),
    source=SOURCE,
)

quotients = [
    theorem(
        f"{value.id}_commutation",
        f"{value.id} is {total.id} over {discounted.id}.",
        value(x) * discounted(x),
        total(x),
        source=SOURCE,
    )
    for value, total, discounted in [
        *((annuity[b or "g"], total, commutation.D[b]) for b, total in commutation.N.items()),
        (Ia_g, S, D),
        (A, M, D),
        (a_a, N_a, D_a),
        (a_ai, N_ai, D_a),
    ]
]

second_sum = theorem(
    "S_higher_second",
    "The second sum is the sum of S.",
    S_higher(x, 2),
    S(x) + S_higher(x + 1, 2),
)
