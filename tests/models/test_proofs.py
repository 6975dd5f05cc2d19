"""Proofs and counterexamples for users' own models, columns and lives."""

import json
from fractions import Fraction
from itertools import combinations

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Eq, Sum, Symbol, oo

import zinsfuss as zf
from checker.direct_sums import trials
from models.chains import chains
from models.test_values import CARE, LAPSING, LIFELONG, SMALL
from zinsfuss.formulas import A, a_g, a_i, d, i, j, n, npx, qg, qi, v, x, y, z

m, k = Symbol("m", integer=True, nonnegative=True), Symbol("k", integer=True)
premium, b1, b2 = sympy.symbols("premium b1 b2", real=True)
sickness, recovery, w = zf.column("sickness"), zf.column("recovery"), zf.life("w")
WITHOUT_RECOVERY = {("well", "ill"): sickness(x), ("well", "dead"): qg(x), ("ill", "dead"): qi(x)}
OWN = zf.model("own", WITHOUT_RECOVERY | {("ill", "well"): recovery(x)})
MODELS = [OWN, CARE, LIFELONG, LAPSING, SMALL.model()]


def proved(claim, *assuming):
    conclusion = zf.prove(claim, assuming)
    assert conclusion.verdict == "proved", conclusion.text()
    assert conclusion.replayed == [True]
    return conclusion


def refuted(claim, *assuming):
    conclusion = zf.prove(claim, assuming)
    assert conclusion.verdict == "refuted", conclusion.text()
    return conclusion


def balance(model, cover, state, price):
    """This year's reserve and premium pay for this year's benefits and next year's reserves."""
    annuity = model.present_value("annuity", pays={state: 1}, until=x + n)
    price = cover[state](x, n) / annuity[state](x, n) if price is None else price

    def reserve(own, years):
        return cover[own](x + years, n - years) - price * annuity[own](x + years, n - years)

    later = sum(
        sympy.S(chance).subs(x, x + m) * (cover.pays.get((state, to), 0) + reserve(to, m + 1))
        for to, chance in model.chances[state].items()
    )
    return reserve(state, m) + price, cover.pays.get(state, 0) + v * later


def identities(model, cover, start, target):
    chance, value = model.probability, cover[start]
    through = (chance(start, b)(x, n) * chance(b, target)(x + n, m) for b in model.states)
    return {
        "adding up": (sum(chance(start, b)(x, n) for b in model.states), 1),
        "Chapman-Kolmogorov": (chance(start, target)(x, n + m), sum(through)),
        "sum": (value.general, value.definition),
        "recursion": (value.general, value.recursion),
        "balance": balance(model, cover, start, premium),
        "balance by equivalence": balance(model, cover, start, None),
    }


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_the_identities_of_every_model_and_their_near_misses(model):
    first, second, *_ = model.states
    pays = {first: 1, (first, second): 10}
    cover = model.present_value("cover", pays=pays, final={second: 2}, until=x + n)
    for left, right in identities(model, cover, first, second).values():
        # These hold whether the chances are valid or not.
        assert "valid" not in proved(Eq(left, right, evaluate=False)).text()
        refuted(Eq(left, right * (1 + model.moves[first, second] / 1000), evaluate=False))


@settings(max_examples=3, deadline=None)
@given(chains(), st.data())
def test_the_identities_of_random_models(chain, data):
    start, target = (data.draw(st.sampled_from(chain.states)) for _ in range(2))
    for left, right in identities(chain.model(), chain.cover(), start, target).values():
        proved(Eq(left, right, evaluate=False), n >= 1)


@pytest.mark.parametrize("model", [OWN, LIFELONG, LAPSING], ids=lambda model: model.name)
def test_a_lifelong_sum_is_its_recursion(model):
    first = model.states[0]
    value = model.present_value("cover", pays={first: 1, (first, "dead"): 10})[first]
    proved(Eq(value.general, value.definition))
    refuted(Eq(value.general, v * value.definition))


def own(name, state="well", **parts):
    return OWN.present_value(name, **parts)[state].general


def joint(*lives):
    return zf.present_value("joint", stays=sympy.prod(1 - qg(e) for e in lives), pays=1)


def last_of_three():
    """A state for each set of lives that are left."""
    groups = [each for count in range(4) for each in combinations((x, y, w), count)]
    names = {each: "".join(map(str, each)) or "none" for each in groups}
    moves = {
        (names[now], names[then]): sympy.prod(1 - qg(e) if e in then else qg(e) for e in now)
        for now in groups
        for then in groups
        if set(then) < set(now)
    }
    pays = {names[each]: 1 for each in groups if each}
    return zf.model("three", moves).present_value("last", pays=pays)["xyw"].general


ONE = zf.model("one", {("alive", "dead"): qg(x)})
ALIVE = ONE.present_value("annuity", pays={"alive": 1})["alive"](x)
PAYING = LAPSING.present_value("premiums", pays={"paying": 1})["paying"](x)
CHANCE, SICK_PAY = OWN.probability("well", "ill")(x, n), own("pay", pays={"ill": 1}, until=x + n)
WHEN_ILL = own("pay", "ill", pays={"ill": 1}, until=x + n)
BOTH = own("both", pays={"ill": b1, ("well", "dead"): b2})
IN_CARE, AT_DEATH = own("care", pays={"ill": 1}), own("grant", pays={("well", "dead"): 1})
LIVING = own("living", pays={"well": 1, "ill": 1})
DYING = own("dying", pays={("well", "dead"): 1, ("ill", "dead"): 1})
PLAIN = zf.model("plain", WITHOUT_RECOVERY).present_value("old", pays={"ill": 1})["well"](x)
PAIR, TRIPLE = joint(x, y), joint(x, y, w)
ANY_OF_THREE = a_g(x) + a_g(y) + a_g(w) - PAIR(x, y) - PAIR(x, w) - PAIR(y, w) + TRIPLE(x, y, w)
NOT_ALL_DEAD = 1 - sympy.prod(1 - npx(age, k) for age in (x, y, w))
NEXT_YEAR = {x: x + 1, n: n - 1}

# Each is a true claim with its assumptions, and a near miss.
CLAIMS = {
    "one state": ([Eq(ALIVE, a_g(x))], [Eq(ALIVE, a_g(x + 1))]),
    "one move": (
        [Eq(ONE.present_value("grant", pays={("alive", "dead"): 1})["alive"](x), A(x))],
        [Eq(ONE.present_value("grant", pays={("alive", "dead"): v})["alive"](x), A(x))],
    ),
    "linear": ([Eq(BOTH, b1 * IN_CARE + b2 * AT_DEATH)], [Eq(BOTH, b2 * IN_CARE + b1 * AT_DEATH)]),
    "insurance and annuity": ([Eq(DYING, 1 - d * LIVING)], [Eq(AT_DEATH, 1 - d * LIVING)]),
    "not negative": ([BOTH >= 0, b1 >= 0, b2 >= 0], [BOTH >= 0, b1 >= 0]),
    "probability from 0": ([CHANCE >= 0], [CHANCE > 0]),
    "probability to 1": ([CHANCE <= 1], [CHANCE < 1]),
    "fixed age": ([SICK_PAY.at({x: 45, n: 20}) >= 0], [SICK_PAY.at({x: 45, n: 20}) <= 1]),
    "slope": ([IN_CARE.diff(i) <= 0], [IN_CARE.diff(i) < 0]),
    "two rates": ([SICK_PAY.at({i: j}) <= SICK_PAY, j >= i], [SICK_PAY.at({i: j}) <= SICK_PAY]),
    "no recovery": ([Eq(IN_CARE, PLAIN), "recovery = 0"], [Eq(IN_CARE, PLAIN)]),
    "invalid for good": (
        [Eq(own("care", "ill", pays={"ill": 1}), a_i(x)), Eq(recovery, 0)],
        [Eq(own("care", "ill", pays={"ill": 1}), a_i(x)), Eq(sickness, 0)],
    ),
    "lapse": ([a_g(x) >= PAYING], [a_g(x) > PAYING]),
    "entry": (
        [Eq(SICK_PAY.diff(sickness(x)), v * (WHEN_ILL.at(NEXT_YEAR) - SICK_PAY.at(NEXT_YEAR)))],
        [Eq(SICK_PAY.diff(sickness(x)), v * WHEN_ILL.at(NEXT_YEAR))],
    ),
    "symmetry": ([Eq(TRIPLE(x, y, w), TRIPLE(w, x, y))], [Eq(TRIPLE(x, y, w), TRIPLE(w, x, x))]),
    "last survivor as a sum": (
        [Eq(Sum(v**k * NOT_ALL_DEAD, (k, 0, oo)), ANY_OF_THREE)],
        [Eq(Sum(v**k * NOT_ALL_DEAD, (k, 0, oo)), ANY_OF_THREE - TRIPLE(x, y, w))],
    ),
    "last survivor as a model": (
        [Eq(last_of_three(), ANY_OF_THREE)],
        [Eq(last_of_three(), ANY_OF_THREE - TRIPLE(x, y, w))],
    ),
}


@pytest.mark.parametrize("name", CLAIMS)
def test_a_natural_claim_and_its_near_miss(name):
    true, false = CLAIMS[name]
    assert "$" in proved(*true).latex(steps=True)
    refuted(*false)


def test_a_whole_symbol_may_be_assumed_not_to_be_negative():
    chance = OWN.probability
    for more in (m, k):
        ways = (chance("well", b)(x, n) * chance(b, "dead")(x + n, more) for b in OWN.states)
        proved(Eq(chance("well", "dead")(x, n + more), sum(ways)), more >= 0)


def test_the_condition_is_on_the_years_that_are_read():
    conclusion = proved(CARE.probability("healthy", "sick")(x, n) <= 1)
    assert "3/10 + 3·qᵍ(x + k) ≤ 1 for k = 0 to n - 1" in conclusion.text()
    (entry,) = json.loads(conclusion.certificate())["claims"]
    assert {is_true for is_true, _ in trials(entry, 100)} == {True}
    assert "valid" not in proved(LIFELONG.probability("well", "ill")(x, n) <= 1).text()


def test_a_lifelong_value_says_which_columns_end_with_the_table():
    conclusion = proved(Eq(DYING, 1 - d * LIVING))
    assert "recovery(x) = 0, sickness(x) = 0 from some age on" in conclusion.text()
    printed = zf.replay(conclusion.certificate()).text()
    assert "Given sickness(x) = 0 from some age on" in printed
    assert (
        "living_well(x, i) = present_value(stays=1 - sickness(x) - qg(x), "
        "to living_ill=sickness(x), pays=1)"
    ) in printed


NEVER_VALID = zf.model("never", {("a", "b"): 2 + qg(x)})
FIXED_LAPSE = zf.model("fixed", {("a", "dead"): qg(x), ("a", "gone"): 0.1})
BY_TWO = zf.model("two", {("a", "dead"): qg(x), ("a", "gone"): sickness(x) * recovery(x)})


@pytest.mark.parametrize(
    ("claim", "assuming"),
    [
        (NEVER_VALID.probability("a", "b")(x, n) <= 0, []),
        (CARE.probability("healthy", "sick")(x, n) <= 0, ["qg = 1/2"]),
        (FIXED_LAPSE.present_value("c", pays={"a": 1})["a"](x) <= -1, []),
        (Eq(Sum(CARE.probability("healthy", "sick")(x, k), (k, 0, oo)), 7), []),
        (PAYING >= 100, ["lapse >= 0.01"]),
        (BY_TWO.present_value("c", pays={"a": 1})["a"](x) <= a_g(x) - 1, ["sickness >= 0.01"]),
    ],
)
def test_nothing_is_proved_because_no_table_is_valid(claim, assuming):
    assert zf.prove(claim, assuming, seconds=1).verdict != "proved"


def test_a_counterexample_is_a_valid_table_in_the_users_names():
    conclusion = refuted(CARE.probability("healthy", "dead")(x, n) <= sympy.Rational(1, 100))
    (found,) = (outcome.counterexample for _, outcome in conclusion._steps)
    assert all(3 * entry + Fraction(3, 10) <= 1 for entry in found.entries.values())
    text = refuted(Eq(joint(x, w)(x, w) * (1 - sickness(w)), a_g(x))).text()
    assert "w = " in text
    assert "sickness(" in text


def test_from_a_file(cli, tmp_path):
    path, proof = tmp_path / "care.txt", tmp_path / "proof.json"
    path.write_text(
        "column sickness, recovery\n"
        "model care = (well -> ill: sickness(x), well -> dead: qg(x),\n"
        "    ill -> well: recovery(x), ill -> dead: qi(x))\n"
        "define cover(x) = present_value(care, pays=(ill: 1, well -> dead: 10), until=z)\n"
        "care_well_well(x, n) + care_well_ill(x, n) + care_well_dead(x, n) = 1\n"
        "diff(cover_well(x), i) <= 0 <= cover_ill(x)\n"
    )
    assert cli("prove --steps", path, "--certificate", proof).status == 0
    assert "for k from 0 to" in cli("replay", proof).out


def test_a_denominator_in_another_state_is_a_condition():
    model = zf.model("m", {("a", "b"): sickness(x), ("b", "a"): sickness(x) / recovery(x)})
    value = model.present_value("c", pays={"a": 1}, until=z)["a"]
    assert "recovery(x + k)) ≠ 0" in proved(Eq(value.general, value.definition)).text()
