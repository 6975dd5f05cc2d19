"""A claim is decided as it was typed, with every condition listed."""

import pytest
import sympy
from sympy import Eq

import zinsfuss as zf
from zinsfuss.formulas import i, n, qg, x

OWN_VALUE = "define u(x,n) = present_value(stays=1-qg(x), pays=min(n,1)); u(x,t) = a_g(x)"
BUMP = "Sum(max(0,min(k-200,202-k)),(k,0,oo))"


def last(text, **options):
    return zf.prove(text.replace(";", "\n"), **options).rows()[-1]


@pytest.mark.parametrize(
    "text",
    [
        # 1.04^-60 is 0.095.
        "assume i = 4%; (1-qg(x))*v^n >= 0.1*(1-qg(x))",
        # The lemma holds for t ≥ 1, and 200 − n can be 0.
        f"{OWN_VALUE}; assume n<=200; u(x,200-n) = a_g(x)",
        "define u = t; u = 1",
        "define f(x) = a_g(x,t=t); f(x) = a_g(x)",
        f"{BUMP} = 0",
        "a_g(x) = a_g_temp(x,200)",
    ],
)
def test_it_is_refuted(text):
    assert last(text)["verdict"] == "refuted"


@pytest.mark.parametrize(
    ("text", "conditions"),
    [
        ("define im = t*((1+i)^(1/t)-1); (1+im/t)^t = 1+i", "t ≥ 1, i > -1"),
        (f"{OWN_VALUE}; assume n<=199; u(x,200-n) = a_g(x)", "n ≤ 199"),
        ("n^2/n > 0", "n ≠ 0"),
        ("sqrt(i)*sqrt(i) >= 0", "i ≥ 0"),
        ("exp(log(i)) > 0", "i > 0"),
        ("t^2 >= t", "t ≥ 1"),
        ("n^3 >= 0", "n ≥ 0"),
        ("x^3 >= 0", "x ≥ 0"),
        ("p^2 <= p", "p ≥ 0, p ≤ 1"),
        ("define one = j/j; one = 1", "j ≠ 0"),
        ("i*i^-1 = 1", "i ≠ 0"),
        ("1/i - 1/i = 0", "i ≠ 0"),
        ("Sum(npx(x,k)*log(qg(x+k)),(k,0,oo)) <= 0", "qᵍ(x) > 0 at every age x"),
        ("Sum(log(1-qg(x+k)),(k,0,n-1)) <= 0", "1 - qᵍ(x + k))) ≠ 0"),
        ("Sum(ix(x+k)/ix(x+k),(k,0,n-1)) = n", "Π[k = 0…n - 1](i(x + k)) ≠ 0"),
        (
            "Sum(npx(x,k+1)/(1-qg(x+k)),(k,0,n-1)) = Sum(npx(x,k),(k,0,n-1))",
            "Π[k = 0…n - 1](1 - qᵍ(x + k)) ≠ 0",
        ),
        (
            "define f(x) = present_value(stays=1-qg(x), pays=hx(x)/hx(x)); f(x) = a_g(x)",
            "h(x) ≠ 0 at every age x",
        ),
    ],
)
def test_it_is_proved_under_conditions_that_are_listed(text, conditions):
    row = last(text)
    assert (row["verdict"], row["replayed"]) == ("proved", True)
    assert conditions in row["detail"]


@pytest.mark.parametrize(
    "text",
    [
        "assume i = 0; i/i = 1",
        "Sum(k/k,(k,0,n)) = n+1",
        "assume qg(x) = 1; (1-qg(x))/(1-qg(x)) = 1",
        "assume i < 0; sqrt(i)^2 = i",
        "define f(x) = present_value(stays=1-qg(x), pays=(1-qg(x))/(1-qg(x))); f(x) = a_g(x)",
    ],
)
def test_what_is_nowhere_defined_is_neither_proved_nor_refuted(text):
    row = last(text, seconds=3)
    assert row["verdict"] == "undecided"
    assert "defines both sides" in row["detail"]


@pytest.mark.parametrize(
    "text",
    [
        "E(x,n)*Sum(1/E(x+n-k,k),(k,0,n-1)) = Sum(E(x,k+1),(k,0,n-1))",
        "npx(x,2)*(1/(1-qg(x+1))) = 1-qg(x)",
        "npx(x,n)*Product(1/(1-qg(x+k)),(k,0,n-1)) = 1",
        "(1-qg(x+1))*(1-qg(x))*(1/(1-qg(x+1))) = 1-qg(x)",
    ],
)
def test_a_factor_of_0_excuses_no_undefined_term_past_the_end(text):
    assert last(text, seconds=2)["verdict"] != "refuted"


@pytest.mark.parametrize("text", [f"{BUMP} = 1", "assume i > 0; Sum(v^k,(k,0,oo)) = 1/d"])
def test_a_true_sum_to_infinity_is_not_cut_off_and_refuted(text):
    assert last(text, seconds=2)["verdict"] != "refuted"


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("i/i = 1", "i/i = 1"),
        ("n^2/n > 0", "n**2/n > 0"),
        ("d + d = 2*i/(1+i)", "2*d = 2*i/(1 + i)"),
    ],
)
def test_what_cancels_is_still_printed_if_it_can_be_undefined(text, printed):
    assert last(text)["claim"] == printed


def test_an_own_formula_does_not_take_the_place_of_its_namesake():
    assert last("define k(t) = 0; a_g(x,t=12) = a_g(x) - k(12)")["verdict"] == "refuted"
    assert last("define a_r(x) = 1; a_aA(z) = 1")["verdict"] == "refuted"


def test_an_index_does_not_capture_a_symbol_of_the_same_name():
    assert last("define f(x) = n; Sum(f(x),(n,1,3)) = 3*n")["verdict"] == "proved"
    assert last("Sum(v,(i,1,3)) = 3*v")["verdict"] == "proved"


def test_factorials_with_a_negative_count_are_sympys():
    k = sympy.Symbol("k", integer=True)
    total = sympy.Sum(sympy.binomial(n, k - 1), (k, 0, 2))
    assert [zf.prove(Eq(total, n + more)).verdict for more in (1, 2)] == ["proved", "refuted"]
    rising = sympy.rf(i + 5, k)
    assert zf.prove(Eq(rising, 1 / (i + 4), evaluate=False), Eq(k, -1)).verdict == "proved"
    assert zf.prove(Eq(rising, 1, evaluate=False), k < 0).verdict == "refuted"


def test_an_integral_over_table_entries():
    share = sympy.Symbol("u", real=True)
    years_lived = sympy.Integral(1 - share * qg(x), (share, 0, 1))
    verdicts = [zf.prove(Eq(years_lived, 1 - qg(x) / part)).verdict for part in (2, 3)]
    assert verdicts == ["proved", "refuted"]


def test_a_need_that_no_condition_describes_is_mentioned():
    row = last("Sum(npx(x,k)/(qg(x+k)*qr(x)),(k,0,oo)) >= 0")
    assert row["detail"].endswith("wherever its terms are defined.")


def test_a_factor_of_0_excuses_no_negative_age():
    text = "assume x = 0, qy(y) = 1\n(1 - qg(x - 1))*(1 - qy(y)) = 1"
    assert zf.prove(text, seconds=0.5).verdict == "undecided"


@pytest.mark.parametrize("power", range(250, 520, 45))
def test_rounding_in_exp_of_a_tiny_number_refutes_nothing(power):
    assert zf.prove(f"log(exp(3/2^{power})) = 3/2^{power}")
