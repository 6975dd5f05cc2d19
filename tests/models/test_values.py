"""Users' own models, columns and lives, against sums that are worked out here."""

import csv
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from models.chains import FIRST_AGE, Chain, chains
from support import DATA
from zinsfuss.formulas import i, n, q, qg, qi, v, x, y, z

with (DATA / "models.csv").open(encoding="utf-8") as file:
    REFERENCE = {row["id"]: float(row["value"]) for row in csv.DictReader(file)}

CARE = zf.model(
    "care",
    {
        ("healthy", "sick"): 0.02,
        ("healthy", "dead"): qg(x),
        ("sick", "healthy"): 0.3,
        ("sick", "dead"): 3 * qg(x),
    },
)
SICK_PAY = CARE.present_value("sick_pay", pays={"sick": 1}, until=x + n)
# Its chances are valid on every table.
LIFELONG = zf.model(
    "lifelong",
    {
        ("well", "ill"): (1 - qg(x)) / 10,
        ("well", "dead"): qg(x),
        ("ill", "well"): (1 - qi(x)) / 4,
        ("ill", "dead"): qi(x),
    },
)
COVER = LIFELONG.present_value("cover", pays={"ill": 1, ("well", "dead"): 10})
TENTHS = [Fraction(k, 10) for k in range(11)]
SMALL = Chain(
    {("a", "b"): TENTHS[1:4], ("b", "a"): TENTHS[3:6], ("b", "c"): TENTHS[2:5]},
    {"b": 1, ("b", "c"): 5},
    {"a": 2},
    3,
)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_the_reference_values_of_a_chain_with_recovery(backend):
    premiums = CARE.present_value("premiums", pays={"healthy": 1}, until=x + n)
    benefits = SICK_PAY["healthy"](x, 20)
    for id, quantity in [("sick", benefits), ("premium", benefits / premiums["healthy"](x, 20))]:
        value = zf.lambdify(quantity, "sult", backend=backend)(45, 0.05)
        assert value == pytest.approx(REFERENCE[f"chain_{id}"], rel=1e-12)


def test_the_reference_values_of_three_lives():
    w = zf.life("w")

    def joint(*lives):
        return zf.present_value("joint", stays=sympy.prod(1 - qg(e) for e in lives), pays=1)(*lives)

    all_live = zf.lambdify(joint(x, y, w), "sult")
    assert all_live(60, 0.05, 65, w=70) == pytest.approx(REFERENCE["three_joint"], rel=1e-12)
    one_lives = joint(x) + joint(y) + joint(w) - joint(x, y) - joint(x, w) - joint(y, w)
    one_lives += joint(x, y, w)
    last = REFERENCE["three_last"]
    assert zf.lambdify(one_lives, "sult")(60, 0.05, 65, w=70) == pytest.approx(last, rel=1e-12)
    precise = zf.precise_value(one_lives, "sult", 60, 0.05, spouse_age=65, w=70)
    assert float(precise) == pytest.approx(last, rel=1e-12)


def test_further_lives_broadcast_and_have_their_own_birth_years():
    w = zf.life("w")
    alone = zf.present_value("alone", stays=1 - qg(w), pays=1)
    scale = {"age": range(131), "improvement": [0.02] * 131}
    basis = zf.load_basis("sult", improvement=scale, base_year=2020)
    f = zf.lambdify(alone(w) + qg(x), basis, birth_year=1960)
    found = f(60, [[0.02], [0.05]], w=[30, 70, 30]) - float(basis.rate("qg", 60, 1960))
    for column, age in enumerate([30, 70, 30]):
        own = zf.lambdify("a_g", basis, birth_year=2020 - age)
        assert found[:, column] == pytest.approx(own(age, [0.02, 0.05]), rel=1e-13)
    with pytest.raises(zf.FormulaError, match="needs the age of the life w"):
        f(60, 0.05)
    with pytest.raises(zf.FormulaError, match="unknown life 'u'"):
        f(60, 0.05, u=3)


def test_a_symbol_that_does_not_age_points_to_life():
    with pytest.warns(zf.ReadingWarning, match=r"zf\.life"):
        zf.model("m", {("a", "b"): qg(sympy.Symbol("w"))}).present_value(
            "c", pays={"a": 1}, until=z
        )


@settings(max_examples=30)
@given(
    chains(), st.sampled_from([0, Fraction(1, 25), Fraction(-1, 5)]), st.integers(0, 3), st.data()
)
def test_random_models_against_exact_forward_sums(chain, rate, order, data):
    start, target = (data.draw(st.sampled_from(chain.states)) for _ in range(2))
    basis, node = chain.basis(), chain.cover()[start](x, chain.years)
    right = chain.value(start, rate, order)
    fast = zf.lambdify(node, basis, derivative=order)(FIRST_AGE, float(rate))
    assert fast == pytest.approx(float(right), rel=1e-12, abs=1e-12)
    precise = zf.precise_value(node, basis, FIRST_AGE, rate, derivative=order)
    assert abs(precise * right.denominator - right.numerator) <= 1e-25 * max(
        abs(right.numerator), 1
    )
    chance = chain.model().probability(start, target)(x, chain.years)
    assert zf.substitute(chance, basis, x=FIRST_AGE) == chain.chances(start, chain.years)[target]
    flows = zf.cashflows(node, basis, FIRST_AGE)
    due = {time: float(amount) for time, amount in enumerate(chain.payments(start)) if amount}
    assert dict(zip(flows.time.tolist(), flows.amount.tolist(), strict=True)) == pytest.approx(due)


@pytest.mark.parametrize(
    "written",
    [
        lambda node: node.doit(),
        lambda node: node.definition,
        lambda node: node.recursion,
        lambda node: node.rewrite(sympy.Sum),
        lambda node: zf.unfold(node, 2),
        lambda node: pickle.loads(pickle.dumps(node)),
        lambda node: zf.parse("cover_a(x, 3)", node.formula.cover),
    ],
)
def test_each_way_of_writing_it_keeps_the_value(written):
    expression = written(SMALL.cover()["a"](x, 3))
    found = zf.substitute(expression, SMALL.basis(), x=FIRST_AGE)
    assert found.subs(i, sympy.Rational(1, 4)) == SMALL.value("a", Fraction(1, 4))


def test_the_derivative_in_an_entry_is_the_change_of_the_sum():
    moved = Chain(
        SMALL.moves | {("b", "a"): [TENTHS[3], TENTHS[5], TENTHS[5]]}, *[*vars(SMALL).values()][1:]
    )
    # The value is linear in each entry.
    right = 10 * float(moved.value("a", Fraction(1, 4)) - SMALL.value("a", Fraction(1, 4)))
    node, entry = SMALL.cover()["a"](x, 3), SMALL.columns()["b", "a"](41)
    assert zf.lambdify(node.diff(entry), SMALL.basis())(40, 0.25) == pytest.approx(right, rel=1e-13)
    gradient = zf.gradient(node, SMALL.basis(), 40, 0.25, vary="b_to_a")
    assert gradient.derivative[gradient.age == 41] == pytest.approx([right], rel=1e-13)


def lifelong_by_hand(basis, age, rate, amounts=lambda year: 1):
    well, ill, total = 1.0, 0.0, 0.0
    for year, now in enumerate(range(age, basis.ages[-1] + 1)):
        dies, dies_ill = (float(basis.rate(name, now)) for name in ("qg", "qi"))
        total += amounts(year) * (ill + 10 * well * dies / (1 + rate)) / (1 + rate) ** year
        falls, recovers = well * (1 - dies) / 10, ill * (1 - dies_ill) / 4
        well, ill = well * (1 - dies) - falls + recovers, ill * (1 - dies_ill) + falls - recovers
    return total


def test_a_lifelong_value_in_every_use():
    basis, node = zf.load_basis(), COVER["well"](x)
    f, rates = zf.lambdify(node, basis), np.linspace(0.01, 0.07, 1001)
    assert f(60, rates) == pytest.approx(lifelong_by_hand(basis, 60, rates), rel=1e-13)
    assert f.ages[-1] == basis.ages[-1]
    assert zf.lambdify(node.definition, basis)(100, 0.04) == pytest.approx(f(100, 0.04), rel=1e-13)
    rising = zf.lambdify(node, basis, benefits=[1, 2, 3, ...])(60, 0.04)
    assert rising == pytest.approx(lifelong_by_hand(basis, 60, 0.04, lambda k: min(k + 1, 3)))
    form = zf.approximate(node, basis, 60, (0.01, 0.07), 1e-7)
    assert (
        np.abs(form(rates) / lifelong_by_hand(basis, 60, rates) - 1).max()
        <= form.error_bound
        <= 1e-7
    )
    assert zf.lambdify(COVER["dead"](x), basis)(60, 0.04) == 0


def test_a_parameter_and_a_law():
    theta = sympy.Symbol("theta", real=True)
    flicker = zf.model("flicker", {("on", "off"): theta, ("off", "on"): qg(x)})
    on = flicker.probability("on", "on")(x, 2)
    assert sympy.expand(on.doit()) == sympy.expand((1 - theta) ** 2 + theta * qg(x + 1))
    assert zf.lambdify(on.diff(theta), {"age": [60, 61], "q": [0, 0.3]}, theta=0.25)(
        60, 0.0
    ) == pytest.approx(-1.2)
    assert sympy.expand(zf.substitute(on, qg=theta).doit()) == 1 - 2 * theta + 2 * theta**2


def test_the_term_of_a_probability_follows_its_age():
    decay = zf.model("decay", {("on", "off"): q})
    assert decay.probability("on", "on")(x, 2).doit().factor() == (q - 1) ** 2


def test_a_series_in_the_rate():
    value = zf.model("m", {("a", "b"): 0.5, ("b", "a"): 0.5}).present_value(
        "c", pays={"a": 1}, until=x + n
    )
    assert value["a"](x, 2).series(i, 0, 2).removeO() == sympy.Rational(3, 2) - i / 2
    assert (
        sympy.expand(
            value["a"].recursion - 1 - v * (value["a"](x + 1, n - 1) + value["b"](x + 1, n - 1)) / 2
        )
        == 0
    )


lapse = zf.column("lapse")
LAPSING = zf.model("lapsing", {("paying", "dead"): qg(x), ("paying", "gone"): lapse(x)})
PREMIUMS = LAPSING.present_value("premiums", pays={"paying": 1})["paying"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: SICK_PAY["helthy"], "unknown state 'helthy'; there are healthy, sick, dead"),
        (lambda: CARE.present_value("c", pays={"sik": 1}, until=z), "unknown state 'sik'"),
        (lambda: CARE.present_value("c", final={"sik": 1}, until=z), "unknown state 'sik'"),
        (lambda: CARE.present_value("c", pays={("dead", "sick"): 1}), "no move from dead to sick"),
        (lambda: CARE.probability("healthy", "ill"), "unknown state 'ill'"),
        (
            lambda: CARE.present_value("c", pays={"dead": 1}),
            "never ends, since someone can be dead",
        ),
        (lambda: CARE.present_value("c", final={"sick": 1}), "has a final value but no end"),
        (lambda: CARE.present_value("c", pays={"sick": 1}, until=2 * x), "cannot end at 2*x"),
        (lambda: CARE.present_value("c"), "pays nothing"),
        (lambda: LAPSING.present_value("c", pays={"gone": 1}), "someone can be gone for ever"),
        (
            lambda: zf.model("m", {("a", "b"): 1, ("b", "a"): 1}).present_value("c", pays={"a": 1}),
            "someone can be a or b for ever",
        ),
        (lambda: zf.model("m", {("a", "b"): 0.6, ("a", "c"): 0.5}), "leaving a add up to 1.1"),
        (lambda: zf.model("m", {("a", "b"): -0.1}), "between 0 and 1"),
        (lambda: zf.model("m", {("a", "b"): i}), "cannot depend on the rate"),
        (lambda: zf.model("m", {("a", "a"): 0.5}), "needs no move from a to itself"),
        (lambda: zf.model("m", {("a", "Sick"): 0.5, ("sick", "a"): 0.1}), "'Sick' and 'sick'"),
        (lambda: zf.model("m", {"a": 0.5}), "a pair of the names"),
        (lambda: zf.model("m", {("a", "b"): "qg(x)"}), "expected a number or a SymPy"),
        (lambda: zf.model("m", {("a", "b"): qg}), "needs its arguments"),
        (lambda: zf.lambdify(SICK_PAY), 'take one, as in sick_pay["healthy"]'),
        (lambda: zf.column("x"), "is taken"),
        (lambda: zf.column("a b"), "a word of letters"),
        (lambda: zf.life("n"), "is taken"),
        (lambda: zf.lambdify(PREMIUMS, "sult"), "has no column lapse"),
        (lambda: zf.lambdify(SICK_PAY["healthy"], "sult", n=20)(90, 0.05), "leaving sick at age 9"),
        (
            lambda: zf.precise_value(SICK_PAY["sick"], "sult", 90, 0.05, n=20),
            "leaving sick at age 9",
        ),
        (lambda: zf.approximate(SICK_PAY["sick"], "sult", 90, n=20), "leaving sick at age 9"),
        (lambda: zf.cashflows(SICK_PAY["sick"], "sult", 90, n=20), "leaving sick at age 9"),
        (lambda: zf.substitute(SICK_PAY["sick"], "sult", x=90, n=20), "leaving sick at age 9"),
        (
            lambda: zf.lambdify(PREMIUMS, zf.load_basis("sult").with_columns(lapse=0.01))(
                130, 0.05
            ),
            "where death is certain",
        ),
        (
            lambda: zf.lambdify(PREMIUMS, zf.load_basis("sult").with_columns(lapse={60: 0.1}))(
                60, 0.05
            ),
            "has no age 61",
        ),
        (
            lambda: zf.lambdify(PREMIUMS, zf.load_basis("sult").with_columns(lapse={60: 5})),
            "lapse is a probability, but basis sult has 5 at age 60",
        ),
    ],
)
def test_bad_input_gets_an_error_that_names_the_cause(call, cause):
    with pytest.raises((zf.FormulaError, zf.BasisError), match=re.escape(cause)):
        call()


def test_a_second_basis_is_checked_like_the_first():
    def value(rate):
        basis = {"age": [60, 61, 62], "q": [0.5, 0.5, 1], "lapse": [rate, 0.1, 0]}
        return zf.lambdify(PREMIUMS, basis)(60, 0.0)

    assert value(0.25) == pytest.approx(1 + 0.25 + 0.25 * 0.4)
    with pytest.raises(zf.FormulaError, match=r"at age 60 add up to 1\.25"):
        value(0.75)
