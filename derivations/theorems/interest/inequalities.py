"""What holds between annuities at different rates, on every table."""

from sympy import Ge, Le, Symbol, diff

from zinsfuss.derivations.claims import lemma, theorem
from zinsfuss.formulas import a_g, i, j, x
from zinsfuss.formulas.core.sources import STANDARD
from zinsfuss.formulas.interest.measures import macaulay_duration

_a, _slope, _bend = a_g(x), diff(a_g(x), i), diff(a_g(x), i, 2)
_tangent = _a + (j - i) * _slope
_macaulay = _a * ((1 + i) / (1 + j)) ** macaulay_duration(_a)

tangent = theorem(
    "tangent_is_a_lower_bound",
    "The annuity at any other rate j is at least what the tangent at i gives.",
    a_g(x, i=j),
    _tangent,
    relation=Ge,
    source=STANDARD,
)

macaulay = theorem(
    "macaulay_is_a_lower_bound",
    "It is also at least what Macaulay's approximation of the first order gives.",
    a_g(x, i=j),
    _macaulay,
    relation=Ge,
)

closer = theorem(
    "macaulay_above_the_tangent",
    "Of these two lower bounds, Macaulay's is the closer.",
    _macaulay,
    _tangent,
    relation=Ge,
)

# Number the payments m + 1, m + 2, … from age x on, and weight the one numbered k by
# f(k) = c² − 4ck + 3k(k + 1). No sum f(1) + … + f(m) is below 0, and the discounted payments fall.
# So with m full payments before them, the weighted sum is at least 0 for every c.
_c, _start = Symbol("c", real=True), Symbol("start", integer=True)
_m = x - _start
_by_time, _by_time_and_next = -(1 + i) * _slope, (1 + i) ** 2 * _bend
_weighted = (
    _m * ((_c - _m - 1) ** 2 + _m + 1)
    + (_c**2 - 4 * _c * (_m + 1) + 3 * (_m + 1) * (_m + 2)) * _a
    + (6 * (_m + 1) - 4 * _c) * _by_time
    + 3 * _by_time_and_next
)
# The sums over k·payment and k(k + 1)·payment for m = 0. The best c is twice the mean of k.
_first, _second = _a + _by_time, _by_time_and_next + 2 * _by_time + 2 * _a

poukka = theorem(
    "poukka_at_least_two_thirds",
    "Poukka's k1 is at least 2/3 for an annuity in arrears, unless the rate is negative.",
    3 * (_a - 1) * _bend,
    4 * _slope**2,
    relation=Ge,
    assuming=[Ge(i, 0)],
    lemmas=[
        lemma(Ge(_weighted, 0), [Ge(i, 0), Le(_start, x)], at={_start: x, _c: 2 * _first / _a}),
        lemma(Ge(3 * _a * _second, 4 * _first**2), [Ge(i, 0)]),
    ],
)
