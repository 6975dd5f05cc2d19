"""Claims about exact ages: their verdicts, their certificates, and what the verdicts say."""

import re

import mpmath
import pytest
import sympy
from sympy import Eq, Ge, Integral, Le, Limit, Symbol, exp, oo

import zinsfuss as zf
from support import DATA
from zinsfuss.formulas import (
    A,
    Abar_g,
    Pbar_g,
    Vbar_g,
    a_g_mthly,
    abar_g,
    abar_g_temp,
    delta,
    i,
    mu_g,
    n,
    npx,
    t,
    v,
    x,
    x_e,
)
from zinsfuss.formulas.errors import FormulaError

ASSUMED = {
    "$u": "assume within_year = uniform",
    "$c": "assume mu_g = c",
    "$m": "assume mu_g(x) = 1/(w - x)",
}
LINES = (DATA / "continuous_claims.txt").read_text("utf-8").splitlines()
TWINS = re.compile(r"\{(.*?)\|(.*?)\}")


def prove(text, **options):
    whole = re.sub(r"\$\w", lambda name: ASSUMED[name[0]], text)
    return zf.prove(whole.replace("; ", "\n"), **options)


def assert_proved(conclusion):
    assert (conclusion.verdicts, conclusion.replayed) == (["proved"], [True]), conclusion
    assert len(conclusion.text(steps=True)) > len(conclusion.text())
    assert conclusion.latex(steps=True)
    assert zf.replay(conclusion.certificate()).differences == []


@pytest.mark.parametrize("line", [line for line in LINES if line[0] != "#"])
def test_a_true_claim_is_proved_and_its_near_miss_refuted(line):
    assert_proved(prove(TWINS.sub(r"\1", line)))
    assert prove(TWINS.sub(r"\2", line)).verdicts == ["refuted"]


@pytest.mark.parametrize("time", [Symbol("u"), Symbol("s", real=True), t])
def test_an_integral_in_sympy_has_a_real_variable(time):
    paid = Integral(v**time * npx(x, time), (time, 0, oo))
    assert_proved(zf.prove(Eq(abar_g(x), paid, evaluate=False)))


def test_claims_in_sympy():
    c, w = sympy.symbols("c w", positive=True)
    grows = Pbar_g(x_e) + delta * Vbar_g(x) - mu_g(x) * (1 - Vbar_g(x))
    for left, right, options in [
        (sympy.diff(Vbar_g(x), x), grows, {}),
        (Limit(a_g_mthly(x, t), t, oo), abar_g(x), {}),
        (Limit(abar_g_temp(x, n), n, oo), abar_g(x), {}),
        (Abar_g(x), i / delta * A(x), {"within_year": "uniform"}),
        (abar_g(x), 1 / (delta + c), {"assuming": Eq(mu_g(x), c)}),
        (abar_g(x, i=0), (w - x) / 2, {"assuming": "mu_g = 1/(w - x)"}),
    ]:
        assert_proved(zf.prove(Eq(left, right, evaluate=False), **options))
        assert zf.prove(Eq(left, right + v, evaluate=False), **options).verdict == "refuted"


def _model(name, sickness, recovery, death):
    moves = {("well", "ill"): sickness, ("well", "dead"): death, ("ill", "dead"): 2 * death}
    return zf.model(
        name, moves | ({("ill", "well"): recovery} if recovery else {}), continuous=True
    )


a, b = sympy.symbols("a b", positive=True)
MODELS = [
    _model("level", a, 0, b),
    _model("back", sympy.Rational(1, 10), a, b),
    _model("table", a, b, mu_g(x)),
    _model("rising", a * exp(x / 10), b, x / 1000),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda each: each.name)
def test_the_chances_of_a_model(model):
    def chance(source, target, age=x, years=n):
        return model.probability(source, target)(age, years)

    states, m = ("well", "ill", "dead"), Symbol("m", nonnegative=True)
    by_way = sum(chance("well", each) * chance(each, "ill", x + n, m) for each in states)
    assert_proved(zf.prove(Eq(sum(chance("well", each) for each in states), 1)))
    assert_proved(zf.prove(Eq(chance("well", "ill", x, n + m), by_way)))
    assert_proved(zf.prove(Ge(chance("well", "ill"), 0)))
    assert_proved(zf.prove(Le(chance("well", "ill") + chance("well", "well"), 1)))
    wrong = zf.prove(Eq(chance("well", "well") + chance("well", "ill"), 1), seconds=2)
    assert wrong.verdict == ("undecided" if model.name == "rising" else "refuted")


def test_kolmogorovs_equations_are_solved():
    ill = MODELS[0].probability("well", "ill")(x, n)
    assert_proved(zf.prove(Eq(ill, a * (exp(-(a + b) * n) - exp(-2 * b * n)) / (b - a))))
    weather = zf.model("weather", {("sun", "rain"): a, ("rain", "sun"): b}, continuous=True)
    rain = weather.probability("sun", "rain")(x, n)
    assert_proved(zf.prove(Eq(rain, a / (a + b) * (1 - exp(-(a + b) * n)))))
    assert zf.prove(Eq(rain, b / (a + b) * (1 - exp(-(a + b) * n)))).verdict == "refuted"


def test_a_cover_with_recovery_balances():
    model, end = MODELS[1], x + n
    annuity = model.present_value("living", pays={"well": 1, "ill": 1}, until=end)
    deaths = {("well", "dead"): 1, ("ill", "dead"): 1}
    cover = model.present_value("cover", pays=deaths, until=end, final={"well": 1, "ill": 1})
    assert_proved(zf.prove(Eq(cover["well"](x, n), 1 - delta * annuity["well"](x, n))))
    assert zf.prove(Eq(cover["well"](x, n), 1 - i * annuity["well"](x, n))).verdict == "refuted"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Abar_g(x) = 1 - delta*abar_g(x)", ["every force of mortality", "x may be any real"]),
        ("$u; Abar_g(x) = 1 - delta*abar_g(x)", ["every force of mortality", "x may be any real"]),
        ("$u; ebar_g(x) = e_g(x) + 1/2", ["rule uniform", "x is whole"]),
        ("assume i >= 0; abar_g(x) <= a_g(x)", ["every force", "x is whole, since a yearly"]),
        ("$c; abar_g(x) = 1/(delta + c)", ["c ≥ 0", "c + δ > 0", "need not end"]),
        ("$m; npx(x,n) = 1 - n/(w - x)", ["x < w", "x + n ≤ w", "where life ends"]),
        ("npx(x,n) = exp(-Integral(mu_g(x+s), (s,0,n)))", ["p(x, n) > 0"]),
        ("limit(E(x,n)/abar_g_temp(x,n), n, oo) = 0", ["proved"]),
        ("$c; npx(x,t) = exp(-c*t)", ["t is whole"]),
        ("$u; assume 0 <= n <= 1; npx(x,n) = 1 - n*qg(x)", ["proved", "n may be any real"]),
        ("assume 0 <= n <= 1; npx(x,n) = 1 - n*qg(x)", ["proved", "n is whole"]),
        ("$u; assume 0 <= n <= 1; npx(x,n) = 1 - n^2*qg(x)", ["refuted"]),
        ("$u; assume 1 <= n <= 2; npx(x,n) = npx(x,1)*(1 - qg(x+1))^(n - 1)", ["refuted"]),
        (
            "assume mu_g = exp(-b*x); diff(ebar_g(x), x) = mu_g(x)*ebar_g(x) - 1",
            ["wherever its terms are defined"],
        ),
        ("Abar_g(x) = i/delta*A(x)", ["refuted", "constant-force"]),
        ("diff(abar_g(x), x) = (delta + mu_g(x))*abar_g(x) - 1", ["diff(āᵍ(x), x) ="]),
    ],
)
def test_what_a_verdict_says(text, words):
    said = prove(text).text()
    assert [each for each in words if each not in said] == [], said


@pytest.mark.parametrize(
    "text",
    [
        # No force is like these, so that anything would follow.
        "assume mu_g = -1; abar_g(x) = 1/(delta - 1)",
        "assume mu_g = 1/(x - 50); npx(x,0) = 1",
        "assume mu_g = 1 - x; npx(x,1) = exp(x - 1/2)",
        "assume mu_g <= 1; abar_g(x) >= 0",
        # These do not converge.
        "assume mu_g = 0; ebar_g(x) >= 0",
        "Integral(exp(s), (s, 0, oo)) = -1",
        "Integral(1/(s - 1)^2, (s, 0, 2)) = -2",
        "Integral(mu_g(x + s), (s, 0, oo)) >= 0",
        # These have other meanings than the checker's terms would give them.
        "assume within_year = balducci; a_g(x, t=12) = a_g(x) - k(12)",
        "a_g(x + 1/2, t=12) = a_g(x + 1/2) - k(12)",
        "abar_g(x) + a_g(x, t=12) = abar_g(x) + a_g(x) - k(12)",
        "a_g_temp(x, 5/2) = a_g_temp(x, 2)",
        "diff(abar_g(x), qg(60)) = 0",
        "$c; diff(abar_g(x), c) = 0",
        "abar_g_temp(x, n - 5) < 0",
        # The terms of these limits and sums are undefined from some n on.
        "limit(sbar_g_temp(x, n), n, oo) = 0",
        "$m; limit(1/npx(x, n), n, oo) = 0",
        "limit(sqrt(1 - n)*abar_g_temp(x, n)*npx(x, n), n, oo) = 0",
        "limit(npx(x, n)/(ebar_g(x) - ebar_g_temp(x, n)), n, oo) = 0",
        "Sum(sbar_g_temp(x, k), (k, 0, oo)) >= 0",
        "Sum(1/npx(x, k + 1/2), (k, 0, oo)) >= 0",
        # These hold only at the two ends of the year.
        "$u; assume 60 <= x < 61; mu_g(x) = qg(60)",
        "$u; assume 60 <= x <= 61; lg(x) = lg(60)*(1 - (x - 60)^2*qg(60))",
        "assume within_year = constant-force; assume 0 <= t <= 1; npx(x, t) = 1 - t*qg(x)",
        "assume 0 <= n < 1; abar_g_temp(x, n) = a_g_temp(x, n)",
    ],
)
def test_nothing_false_or_empty_is_proved(text):
    assert prove(text, seconds=1).verdict != "proved"


def test_a_derivative_of_an_integral_keeps_the_jumps_of_the_force():
    u = Symbol("u", real=True)
    hazard = Integral(mu_g(x + u), (u, 0, 1))
    slopes = hazard.diff(x), sympy.Derivative(hazard, x)
    verdicts = [zf.prove(Eq(each, 0), within_year="constant-force").verdict for each in slopes]
    assert verdicts == ["undecided", "refuted"]


@pytest.mark.parametrize("last", [1, oo])
def test_such_a_derivative_has_the_value_of_a_difference_quotient(last):
    u, table = Symbol("u", real=True), {"age": [60, 61, 62], "q": [0.1, 0.3, 1]}
    cover = Integral(v**u * npx(x, u) * mu_g(x + u), (u, 0, last))
    value, slope = (zf.lambdify(each, table) for each in (cover, sympy.Derivative(cover, x)))
    quotient = (value(60.5 + 1e-5, 0.04) - value(60.5 - 1e-5, 0.04)) / 2e-5
    assert slope(60.5, 0.04) == pytest.approx(quotient, 1e-7)


def test_a_derivative_in_the_rate_does_not_pass_over_a_law():
    slope = Eq(abar_g_temp(x, 1).diff(i), 0, evaluate=False)
    assert "would move the assumed law" in zf.prove(slope, Eq(mu_g(x), delta)).text()


@pytest.mark.parametrize(
    "text",
    [
        "assume qg = q; diff(a_g_temp(x,n), q) = 0",
        "assume qg = i; diff(a_g_temp(x,2), i) = -v^2*(1 - i)",
        "assume qg = 1/n; limit(npx(x,1), n, oo) = 1 - 1/n",
        "assume mu_g = 1/n; limit(npx(x,n), n, oo) = 0",
        "$c; Integral(npx(x,1), (c,0,1)) = exp(-c)",
        "$c; define slope(x, c) = diff(c*npx(x,1), c); slope(x, c) = npx(x,1)",
    ],
)
def test_nothing_varies_what_a_table_is_assumed_to_depend_on(text):
    assert "would move the assumed law" in prove(text).text()


def test_a_derivative_in_sympy_does_not_pass_over_a_law():
    slope = Eq(sympy.Derivative(abar_g(x), a), 0, evaluate=False)
    assert "would move the assumed law" in zf.prove(slope, Eq(mu_g(x), a)).text()


def test_a_law_may_vary_where_no_table_is_read():
    assert_proved(prove("$c; diff(exp(-c*n), c) = -n*npx(x,n)"))


def test_a_limit_of_a_derivative_gets_a_verdict():
    assert prove("limit(diff(v^n, n), n, oo) = 1").verdict != "proved"


def test_kroneckers_delta_is_taken_at_whole_numbers_alone():
    def as_a_tent(gap):
        return Eq(sympy.KroneckerDelta(gap, 0) * abar_g(x), sympy.Max(0, 1 - abs(gap)) * abar_g(x))

    assert zf.prove(as_a_tent(a - 1)).verdict == "undecided"
    assert "x is whole" in zf.prove(as_a_tent(x - 60)).text()


def test_a_fraction_is_put_into_a_piecewise_before_it_is_written_out():
    young = sympy.Piecewise((1, x < 65), (0, True))
    assert_proved(zf.prove(Eq(sympy.Subs(young, x, 64.5), 1, evaluate=False)))
    with pytest.raises(FormulaError, match="derivative's variable"):
        zf.prove(Eq(sympy.Derivative(young, x), 0, evaluate=False))


def test_what_a_piecewise_compares_stays_whole():
    above, from_61 = (sympy.Piecewise((1, each), (0, True)) for each in (x > 60, x >= 61))
    said = zf.prove(Eq(above * abar_g(x), from_61 * abar_g(x), evaluate=False)).text()
    assert "x is whole" in said
    with pytest.raises(FormulaError, match="integral's variable"):
        zf.prove(Eq(Integral(from_61, (x, 60, 61)), sympy.S.Half, evaluate=False))


def test_a_counterexample_has_the_values_of_a_direct_integral():
    (row,) = zf.prove("abar_g(x + 1/2) = 1", "i = 1", within_year="uniform").rows()
    # Half of the last year is left, and deaths are spread evenly over it.
    expected = float(mpmath.quad(lambda u: (1 - 2 * u) / 2**u, [0, 0.5]))
    assert "qᵍ(60) = 1\n" in row["detail"]
    assert float(re.search(r"left = about (\S+)", row["detail"])[1]) == pytest.approx(
        expected, 1e-11
    )


def test_the_rule_as_a_flag(cli):
    assert cli("prove ebar_g(x)=e_g(x)+1/2 --within-year uniform").status == 0
    assert cli("prove ebar_g(x)=e_g(x)+1/2").status == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("assume within_year = even; abar_g(x) > 0", "choose from uniform"),
        ("assume within_year = law; abar_g(x) > 0", "assume one, such as mu_g = c"),
        ("$u; assume within_year = balducci; abar_g(x) > 0", "only one rule"),
        ("$u; $c; abar_g(x) > 0", "either a rule within the year or a law"),
        ("Integral(v^s, s) > 0", "expected ','"),
        ("Integral(v, (i, 0, 1)) = log(2)", "also depends on i"),
        ("diff(a_g(x), x) = 0", "no derivative in x"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(FormulaError, match=words):
        prove(text)


def test_a_text_may_still_give_the_new_words_its_own_meaning():
    own = "define integral(x) = a_g(x); define within_year = i; define Integral = 2"
    assert prove(f"{own}; assume within_year = 0; integral(x) >= Integral - 1")


def test_a_step_in_continuous_time_serves_later_ones():
    assert prove("$u; lemma Abar_g(x) = 1 - delta*abar_g(x); A(x) = 1 - d*a_g(x); abar_g(x) > 0")


def test_derive_refuses_clearly():
    with pytest.raises(FormulaError, match="needs exact ages"):
        zf.derive("Abar_g(x)", known=["abar_g(x)"])


@pytest.mark.parametrize(
    "text",
    [
        "lemma x + a_g(x) >= 1; abar_g(x) > 0",
        "lemma abar_g(x) >= 0; a_g(x) >= 1",
        "variable b: real; lemma b^2 >= 0 with b = a_g(x); abar_g(x)^2 + 1 >= 0",
    ],
)
def test_lemmas_about_whole_and_exact_ages_do_not_get_in_each_others_way(text):
    assert prove(text)
