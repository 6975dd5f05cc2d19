"""Saxer's steps from the exact ratio to formulas I to III, and two faults in the copy used."""

from collections.abc import Callable
from dataclasses import replace

from sympy import Dummy, Eq, Expr, Product, S, Subs, Sum, Symbol, sqrt

from zinsfuss.derivations.claims import fault, theorem
from zinsfuss.derivations.papers.saxer_error import error, estimate
from zinsfuss.formulas import a_g_temp, a_i_temp, ix, ix_new, n, pa, qaa, qg, qi, t, v, x
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.columns import R
from zinsfuss.formulas.core.constructors import present_value
from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.formulas.papers import saxer
from zinsfuss.formulas.papers.saxer import INVALIDITY, MORTALITY, SOURCE, earlier

# qa = qi, solved for qaa.
ACTIVES_DIE_AS_INVALIDS = Eq(qaa, qi - ix * qi / (2 - qi))
share, amount = Dummy("h", real=True), Dummy("u", real=True)
each_earlier = (earlier, 0, n - 1)


def _claims(years: Expr | int, rates: Callable[[Expr], Expr] = ix) -> Expr:
    """Z: the chance of becoming invalid after just so many years."""
    stays = 1 - rates(x + earlier) - qaa(x + earlier)
    return Product(stays, (earlier, 0, years - 1)) * rates(x + years)


def _cost(years: Expr | int, term: Expr | int) -> Expr:
    """c: what such a claim is worth now."""
    now, later = (a_i_temp(x + years + step, term - years - step, t) for step in (0, 1))
    return v**years * sqrt(v) * (now + later) / 2


def _slope(expression: Expr) -> Expr:
    return Subs(derivative(expression, share, 1), share, 0)


as_a_sum = theorem(
    "saxer_sum",
    "The entitlement is the sum of Z·c over the n years.",
    saxer.entitlement(x, n, t),
    Sum(_claims(year) * _cost(year, n), (year, 0, n - 1)),
    source=SOURCE,
)

# The benefit vector stands for any cost of a claim.
_any_cover = present_value("V", "V_{x,n}", stays=pa(x), pays=ix(x) * R(x), until=x + n)


def _summed_to(last: Expr) -> tuple[Expr, Expr]:
    return _any_cover(x, n), Sum(_claims(year) * v**year * R(x + year), (year, 0, last))


upper_limit = theorem(
    "saxer_upper_limit",
    "Whatever a claim costs, the sum for N^ai runs to s − x − 1.",
    *_summed_to(n - 1),
    assuming=[n >= 1],
    source=SOURCE,
)
upper_limit_as_printed = fault(
    "Saxer's sum for N^ai runs to s − x + 1", *_summed_to(n + 1), corrected=upper_limit
)


def _for_two_years(factor: Expr) -> tuple[Expr, Expr]:
    (z0, z1), (new0, new1) = ([_claims(k, rates) for k in (0, 1)] for rates in (ix, ix_new))
    c0, c1 = _cost(0, 2), _cost(1, 2)
    dropped = (new1 * z0 - z1 * new0) / (z0 * c0 + z1 * c1) * (c1 / z0 - c0 / z1)
    return saxer.exact_ratio(x, 2, t), (new0 / z0 + new1 / z1) / 2 + factor * dropped


two_years = theorem(
    "saxer_two_years",
    "For n = 2, Q is the mean of the two ratios of Z, plus the term that Saxer drops.",
    *_for_two_years(S.Half),
    source=SOURCE,
)
two_years_as_printed = fault(
    "the second term of Saxer's identity for n = 2 has no factor ½",
    *_for_two_years(S.One),
    corrected=two_years,
)

_fall = ix(x + earlier) - ix_new(x + earlier)
survival_ratio = theorem(
    "saxer_survival_ratio",
    "To first order in the change, the ratio of the chances of staying is 1 + Σ (ix − ix_new)/pa.",
    _slope(Product(pa(x + earlier) + share * _fall, each_earlier)),
    Product(pa(x + earlier), each_earlier) * Sum(_fall / pa(x + earlier), each_earlier),
    source=SOURCE,
)

_both = {"saxer": INVALIDITY, "saxer_term": MORTALITY}
kappas = [
    theorem(
        f"{id}_kappa_first_order",
        "κ is that ratio to first order, with 1 in place of each year's chance of staying.",
        each.kappa(x, n),
        1
        + _slope(
            Product(1 + share * (each.old(x + earlier) - each.new(x + earlier)), each_earlier)
        ),
        source=SOURCE,
    )
    for id, each in _both.items()
]

second_from_first = [
    theorem(
        f"{id}_II_from_I",
        "Formula II is formula I with κ = 1.",
        each.second(x, n),
        replace_formulas(each.first(x, n), {each.kappa: lambda _: S.One}),
        source=SOURCE,
    )
    for id, each in _both.items()
]

first_from_claims = theorem(
    "saxer_I_from_Z",
    "Formula I is the mean of the ratios of Z, with κ in place of the ratio of staying.",
    n * INVALIDITY.first(x, n),
    Sum(INVALIDITY.kappa(x, year) * ix_new(x + year) / ix(x + year), (year, 0, n - 1)),
    source=SOURCE,
)

_any_kappa = Column(
    id="any_k", latex="k_{x}", meaning="Any sequence.", parameters=(x,), is_probability=False
)
_in_general = replace(INVALIDITY, value=_any_cover)
two_errors = theorem(
    "saxer_error_parts",
    "Whatever a claim costs and whatever κ is, formula I errs by its equal weights and by κ alone.",
    *(
        replace_formulas(side, {INVALIDITY.kappa: lambda node: _any_kappa(sum(node.args[1:]))})
        for side in (
            replace_formulas(_any_cover(x, n), {ix: ix_new}) - estimate(_in_general, True),
            error(_in_general, True, lambda term: term),
        )
    ),
)

jakob_scaled = theorem(
    "saxer_jakob_scaled",
    "Under Jakob's shortcut, formula II is exact if all rates change by one factor.",
    replace_formulas(saxer.jakob(x, n, t), {ix: ix_new}),
    saxer.jakob(x, n, t) * INVALIDITY.second(x, n),
    assuming=[Eq(ix_new, Symbol("factor", real=True) * ix)],
    source=SOURCE,
)

jakob_exact = theorem(
    "saxer_jakob_exact",
    "Jakob's premium is exact if overall survival is active survival.",
    saxer.jakob(x, n, t) * saxer.premiums_paid,
    saxer.entitlement(x, n, t) * a_g_temp(x, n, t),
    assuming=[Eq(qaa, qg - ix)],
    source=SOURCE,
)

one_year = [
    theorem(
        f"{estimate.id}_one_year",
        "For one year and a yearly premium, the estimate of the new premium is exact.",
        estimate(x, 1),
        saxer.new_entitlement(x, 1),
        source=SOURCE,
    )
    for estimate in saxer.new_premium.values()
]

held_fixed = theorem(
    "saxer_a_alive_fixed",
    "If actives die as invalids do, ä does not depend on the invalidity rates.",
    saxer.while_alive(x, n, t),
    a_i_temp(x, n, t),
    assuming=[ACTIVES_DIE_AS_INVALIDS],
    source=SOURCE,
)

_alive = saxer.while_alive(x, n, t)
premium_slope = theorem(
    "saxer_P_slope_derivative",
    "With ä_a = ä − ä_ai and ä fixed, the premium's derivative in ä_ai is ä/ä_a².",
    saxer.premium_slope(x, n, t),
    Subs(derivative(amount / (_alive - amount), amount, 1), amount, _alive - saxer.premiums_paid),
    source=SOURCE,
)

_partial = {rate: value(x) for rate, value in saxer.partial_rate.items()}
partial_product = theorem(
    "partial_rates_product",
    "Staying active is escaping each cause of exit on its own.",
    (1 - _partial[ix]) * (1 - _partial[qaa]),
    pa(x),
    source=SOURCE,
)

partial_inverse = [
    theorem(
        f"{own.id}_from_partial",
        f"The partial rates give {own.id} back.",
        saxer.from_partial(1 - _partial[other], _partial[own]),
        own(x),
        source=SOURCE,
    )
    for own, other in [(ix, qaa), (qaa, ix)]
]
