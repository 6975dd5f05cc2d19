"""Claims about the derivative in one entry of the table."""

import json

import pytest
import sympy

import zinsfuss as zf
from checker.direct_sums import trials
from zinsfuss.formulas import a_g, qg, v, x

TRUE = [
    "diff(a_g(x), qg(x)) = -v*a_g(x+1)",
    "diff(a_g(x+1), qg(x)) = 0",
    "diff(a_g(x), qr(y)) = 0",
    "diff(a_g(x), qg(x+1)) = -v^2*(1-qg(x))*a_g(x+2)",
    "diff(a_g(x), qg(x+n)) = -v*E(x,n)*a_g(x+n+1)",
    "diff(a_g(x), qg(y)) <= 0",
    "diff(a_g(60), qg(62)) = -v^3*npx(60,2)*a_g(63)",
    "diff(A(x), qg(y)) = -d*diff(a_g(x), qg(y))",
    "diff(a_ai(x), ix(x)) = v*p_half(qi(x))*a_i(x+1) - v*a_ai(x+1)",
    "diff(a_a(x), ix(62)) <= 0",
    "diff(a_g(x), qg(x), 2) = 0",
    "diff(pa(x), ix(x)) = -1",
    "diff(npx(x,n+1), qg(x)) = -npx(x+1,n)",
    "diff(diff(a_g(x), qg(x)), i) = diff(diff(a_g(x), i), qg(x))",
]
FALSE = [
    "diff(a_g(x), qg(x)) = -a_g(x+1)",
    "diff(a_g(x), qg(y)) < 0",
    "diff(a_ai(x), ix(62)) >= 0",
    "diff(qg(x), qg(62)) = 0",
    # An assumption fixes the entry's value, not its slope.
    "assume qg(x) = 0; diff(a_g(x), qg(x)) = 0",
    "diff(Sum(qg(y), (y,0,n)), qg(y)) = n + 1",
]


@pytest.mark.parametrize("claim", TRUE)
def test_it_is_proved_and_difference_quotients_agree(claim):
    conclusion = zf.prove(claim)
    assert conclusion.replayed
    (entry,) = json.loads(conclusion.certificate())["claims"]
    assert {is_true for is_true, _ in trials(entry, 12)} == {True}


@pytest.mark.parametrize("claim", FALSE)
def test_it_is_refuted(claim):
    assert zf.prove(claim.replace(";", "\n")).rows()[-1]["verdict"] == "refuted"


def test_a_claim_may_hold_the_derivative_that_sympy_took():
    slope = a_g(x).diff(qg(x))
    assert zf.prove(sympy.Eq(slope, -v * a_g(x + 1))).replayed
    assert zf.prove(sympy.Eq(slope, v * a_g(x + 1))).rows()[-1]["verdict"] == "refuted"


@pytest.mark.parametrize("tie", ["qr = qg", "qr(x) = qg(x)"])
def test_an_entry_that_is_assumed_equal_stays_where_it_is(tie):
    assert zf.prove("diff(qr(x) + qg(x), qg(x)) = 1", tie)
    assert zf.prove("diff(qr(x) + qg(x), qg(x)) = 2", tie).verdict == "refuted"
    assert zf.prove("diff(a_r(x)*a_g(x), qg(x)) = diff(a_r(x), qr(x))", tie).verdict == "refuted"
