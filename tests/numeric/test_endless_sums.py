"""A sum to infinity is summed to its end, or refused. It is never cut off."""

from fractions import Fraction
from math import prod

import pytest

import zinsfuss as zf
from support import basis_of

DEATHS = [Fraction(1, 10), Fraction(1, 4), Fraction(1, 2), Fraction(1)]
BASIS = basis_of(60, qg=[*map(float, DEATHS)], qw=[*map(float, DEATHS)])
V = Fraction(20, 21)


def p(years):
    return prod(1 - q for q in DEATHS[: max(years, 0)])


def fast(text, **settings):
    return zf.lambdify(text, BASIS, **settings)(60, 0.05)


def precise(text, **settings):
    return float(zf.precise_value(text, BASIS, 60, 0.05, **settings))


ENDING = {
    "E(x,k)": lambda k: V**k * p(k),
    "npx(x,k-200)": lambda k: p(k - 200),
    "k*(npx(x,k-200) - npx(x,k-199))": lambda k: k * (p(k - 200) - p(k - 199)),
    "diff(E(x,k),i)": lambda k: -k * V ** (k + 1) * p(k),
    "diff(a_g_deferred(x,k),i)": lambda k: sum(-m * V ** (m + 1) * p(m) for m in range(k, 5)),
    "max(0,min(k-200,202-k))": lambda k: k == 201,
    "max(0,300-k)*v^k": lambda k: max(0, 300 - k) * V**k,
    "max(0,100-(k-200)^2)": lambda k: max(0, 100 - (k - 200) ** 2),
    "max(k,100) - k": lambda k: max(k, 100) - k,
    "max(0,1-1.01^k/10)": lambda k: max(0, 1 - 1.01**k / 10),
    "min(1,2*npx(x,k-70))": lambda k: min(1, 2 * p(k - 70)),
    "a_certain(200-k)": lambda k: sum(V**m for m in range(200 - k)),
    "1 - qw(x+k)": lambda k: p(k + 1) / p(k) if k < 4 else 0,
    "Sum(1,(m,200,k))*max(0,205-k)": lambda k: max(0, k - 199) * max(0, 205 - k),
    "Sum(npx(x,m-100),(m,k,oo))": lambda k: sum(p(m - 100) for m in range(k, 110)),
    "Sum(npx(x,m-50)*npx(x,k-m-50),(m,0,k))": (
        lambda k: sum(p(m - 50) * p(k - m - 50) for m in range(min(k + 1, 60)))
    ),
}


@pytest.mark.parametrize("value", [fast, precise])
@pytest.mark.parametrize("term", ENDING)
def test_a_sum_that_ends_is_summed_to_its_end(term, value):
    direct = float(sum(map(ENDING[term], range(400))))
    assert value(f"Sum({term},(k,0,oo))") == pytest.approx(direct, rel=1e-12)


@pytest.mark.parametrize("value", [fast, precise])
@pytest.mark.parametrize(
    "term",
    [
        "v^k",
        "max(0,k-200)",
        "max(0,k-200)*v^k",
        "(k-64)*v^k",
        "1 - (-1)^k",
        "npx(x,300-k)",
        "npx(x,min(k,2))",
        "Sum(1,(m,200,k))",
        "Sum(npx(x,k-m),(m,200,k))",
        "max(0,min(k-50000,50002-k))",
    ],
)
def test_any_other_is_refused(term, value):
    with pytest.raises(zf.FormulaError, match="does not end with the table"):
        value(f"Sum({term},(k,0,oo))")


@pytest.mark.parametrize("value", [fast, precise])
def test_a_benefit_vector_may_be_longer_than_the_table(value):
    benefits = [1, *[0] * 99, 7, 0, ...]
    found = value("Sum(R(k)*v^k,(k,0,oo))", benefits=benefits)
    assert found == pytest.approx(1 + 7 * 1.05**-100, rel=1e-12)


def test_an_end_that_depends_on_the_rate():
    direct = sum(max(0, 1.05**-k - 0.001) for k in range(400))
    assert precise("Sum(max(0,v^k-0.001),(k,0,oo))") == pytest.approx(direct, rel=1e-12)


def test_cash_flows_and_closed_forms_reach_as_far(cli):
    late = "Sum(max(0,min(k-200,202-k))*v^k,(k,0,oo))"
    (row,) = cli(f"cashflows {late} --basis sult --age 65 --format json").rows
    assert (row["time"], row["amount"]) == (201, 1)
    form = zf.approximate(late, "sult", 65, (0.01, 0.02), 1e-6)
    assert form(0.015) == pytest.approx(1.015**-201, rel=1e-6)
    assert "does not end" in cli("cashflows Sum(max(0,k-200)*v^k,(k,0,oo)) --age 65").error
