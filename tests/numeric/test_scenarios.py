"""Arrays of floats, stacks of tables and broadcast parameters, against mpmath on each scenario."""

import pickle
from decimal import Decimal

import numpy as np
import pytest
import sympy

import zinsfuss as zf
from zinsfuss.formulas import a_g, i, qg, v, x
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.running import BACKENDS

AGES = range(60, 66)
ROWS = np.array(
    [
        [0.01, 0.02, 0.1, 0.3, 0.6, 1],
        [0.999999999999, 0.5, 0.999, 0.2, 0.1, 1],
        [0, 0, 1e-12, 0.5, 0.5, 0.5],
        [0.2, 1, 1, 1, 1, 1],
        [0.3, 0.3, 1, 0.2, 0.9999999999999999, 0.1],
    ]
)
STACK = zf.load_basis({"age": AGES, "q": ROWS})
theta, w = sympy.symbols("theta w")
LOADED = zf.present_value(
    "loaded", stays=(1 - qg(x)) * (1 - qg(x) / 2) ** theta, pays=1 + theta * qg(x)
)


def typed(**columns):
    """The same numbers as text, which takes the general reader and the planner's decimals."""
    return zf.load_basis({"age": AGES, **{k: [*map(str, row)] for k, row in columns.items()}})


def precise(quantity, basis, age, rate, **options):
    return float(zf.precise_value(quantity, basis, age, rate, digits=16, **options))


def close_to(expected):
    return pytest.approx(np.array(expected), rel=2e-14, abs=0)


@pytest.fixture
def one_plan(monkeypatch):
    """No scenario may be valued alone."""
    monkeypatch.setattr(CompiledFunction, "_values", lambda *_: pytest.fail("valued alone"))


@pytest.mark.parametrize(
    ("quantity", "options", "backend"),
    [
        ("a_g", {}, "numpy"),
        ("a_g", {"derivative": 2}, "numpy"),
        ("a_r", {"derivative": 1, "payments": 12}, "numba"),
        ("A", {}, "numpy"),
        ("E(x, 2)", {}, "numpy"),
        ("1 - (1 - qg(x))*(1 - qg(x + 1))", {}, "numba"),
        ("v*(1 - (1 - qg(x))^(1/12)) + max(qg(x), 0.1)*log(1 + qg(x))*exp(qg(x))", {}, "numpy"),
    ],
)
def test_a_stack_and_its_tables_have_the_digits_of_decimals(quantity, options, backend, request):
    ages, rates = [60, 61, 63], [0.04, 0.0]
    expected = [
        [[precise(quantity, basis, age, rate, **options) for rate in rates] for age in ages]
        for basis in (typed(q=row) for row in ROWS.tolist())
    ]
    for row, values in zip(ROWS, expected, strict=True):
        alone = zf.lambdify(quantity, zf.load_basis(row, first_age=60), **options)
        assert alone(np.c_[ages], rates) == close_to(values)
    request.getfixturevalue("one_plan")
    found = zf.lambdify(quantity, STACK, backend=backend, **options)(np.c_[ages], rates)
    assert found == close_to(expected)


def test_a_sum_that_cancels_little_by_little_is_caught(one_plan):
    k = sympy.Symbol("k", integer=True)
    series = sympy.Sum((-theta) ** k / sympy.factorial(k), (k, 0, 90))
    found = zf.lambdify(series, "sult")(60, 0, theta=[0.5, 15])
    assert found == close_to(np.exp([-0.5, -15]))


def test_products_beyond_the_range_of_floats():
    f = zf.lambdify(theta**3 * w**2, "sult")
    assert f(60, 0, theta=[1e-120, 2], w=[1e150, 3]) == close_to([1e-60, 72])


@pytest.mark.parametrize("backend", BACKENDS)
def test_parameters_rates_ages_and_tables_broadcast(backend, one_plan):
    f = pickle.loads(pickle.dumps(zf.lambdify(LOADED, STACK, derivative=1, backend=backend)))
    ages, rates, thetas = np.c_[[60, 62]], [0.01, 0.05, 0.03], np.array([[[0.1]], [[-0.5]]])
    found = f(ages, rates, theta=thetas)
    assert found.shape == (5, 2, 2, 3)
    for table, one, age, rate in [(0, 0, 0, 0), (1, 1, 0, 2), (2, 1, 1, 1), (4, 0, 1, 2)]:
        basis, chosen = typed(q=ROWS[table].tolist()), thetas.flat[one]
        expected = precise(LOADED, basis, ages.flat[age], rates[rate], derivative=1, theta=chosen)
        assert found[table, one, age, rate] == close_to(expected)
    pairs = f([60, 62], [0.01, 0.03], theta=[0.1, -0.5])
    assert pairs == close_to(np.c_[found[:, 0, 0, 0], found[:, 1, 1, 2]])
    assert f.table(rates, theta=0.1)[:, 2] == close_to(found[:, 0, 1])
    assert f(60, [], theta=0.1).shape == f(60, 0.1, theta=[]).shape == (5, 0)


def test_across_blocks(one_plan):
    random = np.random.default_rng(0)
    rows = random.uniform(0, 0.9, (400_000, 3))
    found = zf.lambdify("a_g", zf.load_basis(rows, first_age=60))(61, [0, 1])
    first, second = 1 - rows[:, 1:].T
    expected = np.c_[1 + first * (1 + second), 1 + first / 2 * (1 + second / 2)]
    np.testing.assert_allclose(found, expected, rtol=1e-14)
    rates, thetas = random.uniform(0, 1, (2, 400_000))
    for each in (thetas, np.c_[[2, 3]]):
        found = zf.lambdify(v * theta, "sult")(60, rates, theta=each)
        np.testing.assert_allclose(found, each / (1 + rates), rtol=1e-14)


def test_a_parameter_of_the_catalogue_may_wait_or_be_replaced(one_plan):
    expected = [
        precise("a_aiA_growing", "default-male", 50, 0.04, growth=j, growth_before=0.01)
        for j in (0, 0.02)
    ]
    waiting = zf.lambdify("a_aiA_growing", growth_before=0.01)
    fixed = zf.lambdify("a_aiA_growing", growth_before=0.01, growth=0.5)
    assert waiting(50, 0.04, growth=[0, 0.02]) == close_to(expected)
    assert fixed(50, 0.04, j=[0, 0.02]) == close_to(expected)
    assert waiting.ages.tolist() == fixed.ages.tolist()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, r"needs a value for j \(growth\)"),
        ({"growth": [0, -1]}, "growth cannot be -1"),
        ({"growth": [0, np.nan]}, "growth must be finite"),
        ({"growth": "2%"}, "must be a number"),
        ({"growth": 0, "j": 0}, "given twice"),
        ({"grwth": 0}, "unknown parameter 'grwth'"),
        ({"growth": [0, 0, 0]}, "do not broadcast"),
    ],
)
def test_bad_parameters(given, message):
    with pytest.raises(zf.FormulaError, match=message):
        zf.lambdify("a_r_growing", "sult")(65, [0.04, 0.05], **given)


def test_a_whole_number_cannot_wait():
    with pytest.raises(zf.FormulaError, match="needs a value for n"):
        zf.lambdify("a_g_temp", "sult")
    with pytest.raises(zf.FormulaError, match="give it to lambdify"):
        zf.lambdify("a_g_temp", "sult", term=5)(65, 0.04, term=[5, 6])


def test_a_parameter_that_ends_the_recursion():
    immortal = zf.load_basis([0] * 20, first_age=60)
    de_moivre = zf.present_value("de_moivre", stays=(1 - qg(x)) * (1 - 1 / (w - x)), pays=1)
    # Of n years that are left at most, (n + 1)/2 are begun on average.
    assert zf.lambdify(de_moivre, immortal)(60, 0, w=[65, 70]) == close_to([3, 5.5])
    # This one needs the number to plan at all.
    assert zf.lambdify(sympy.KroneckerDelta(x, w), immortal)(60, 0, w=[60, 70]).tolist() == [1, 0]


def test_an_error_names_the_scenario_and_the_age():
    with pytest.raises(zf.FormulaError, match=r"^table 3, age 61: .*undefined"):
        zf.lambdify("v/(1 - qg(x))", STACK)([60, 61], 0.04)
    with pytest.raises(zf.FormulaError, match=r"^theta = 1.5, age 60: .*needs"):
        zf.lambdify(a_g(x, i=i - theta), "sult")(60, 0.04, theta=[0.5, 1.5])
    with pytest.raises(zf.BasisError, match=r"^age 50 is outside"):
        zf.lambdify("a_g", STACK)(50, 0.04)


def test_what_nobody_reaches_does_no_harm_in_any_table():
    odd = zf.present_value("odd", stays=1 - qg(x), pays=1 / (qg(x) - 0.25))
    stack = zf.load_basis([[1, 0.25, 1], [0.5, 0.75, 1]], first_age=60)
    assert zf.lambdify(odd, stack)(60, 0) == close_to([4 / 3, 4 + 0.5 * (2 + 0.25 * 4 / 3)])


def test_a_models_chances_are_checked_in_every_scenario():
    lapse = zf.column("lapse")
    moves = {("in", "dead"): qg(x), ("in", "out"): theta * lapse(x) * (1 - qg(x))}
    staying = zf.model("policy", moves).probability("in", "in")(x, 2)
    lapses = np.full((5, 6), 0.1)
    lapses[2, 1] = 0.6
    f = zf.lambdify(staying, zf.load_basis({"age": AGES, "q": ROWS, "lapse": lapses}))
    stays = (1 - ROWS[:, :2]) * (1 - 0.5 * lapses[:, :2])
    assert f(60, 0, theta=0.5)[[0, 2, 3]] == close_to(stays.prod(axis=1)[[0, 2, 3]])
    with pytest.raises(zf.FormulaError, match=r"^table 2, theta = 2.0, age 60: .*at age 61 add up"):
        f(60, 0, theta=[0.5, 2])
    with pytest.raises(zf.FormulaError, match=r"^table 0, theta = -0.1, .*below 0"):
        f(60, 0, theta=-0.1)
    for share in (0.1, 0.2, 0.6):
        for kind in (float, Decimal):
            basis = zf.load_basis({"age": AGES, "q": ROWS[0], "lapse": [kind(share)] * 6})
            if share < 0.5:
                assert zf.lambdify(staying, basis, theta=2)(60, 0) > 0
            else:
                with pytest.raises(zf.FormulaError, match="add up"):
                    zf.lambdify(staying, basis, theta=2)(60, 0)


@pytest.mark.parametrize(("quantity", "name"), [("a_aw", "ix"), ("var_a_rw", "qw")])
def test_one_column_of_a_pension_basis_as_a_stack(quantity, name, one_plan):
    male = zf.load_basis("default-male")
    rates = np.array([float(male.rate(name, age)) for age in male.columns[name].ages])
    rows = rates ** np.c_[[1.1, 1.2]]
    f = zf.lambdify(quantity, male.with_columns(**{name: rows}))
    expected = [precise(quantity, male.with_columns(**{name: row}), 55, 0.04) for row in rows]
    assert f(55, 0.04) == close_to(expected)
    assert f.ages.tolist() == zf.lambdify(quantity, male).ages.tolist()


def test_further_lives_and_curves_on_a_stack():
    child, curve = zf.life("child"), zf.load_curve({1: 0.01, 10: 0.03})
    found = zf.lambdify(theta * a_g(x) * a_g(child), STACK)(60, 0.04, child=[61, 62], theta=[1, 2])
    plain = zf.lambdify("a_g", STACK)([60, 61, 62], 0.04)
    assert found == close_to(plain[:, :1] * plain[:, 1:] * [1, 2])
    on_curve = [float(zf.value("a_g", typed(q=row), 60, curve)) for row in ROWS.tolist()]
    assert zf.lambdify("a_g", STACK)(60, curve) == close_to(on_curve)
    assert zf.value("a_g", STACK, 60, curve).value == close_to(on_curve)


def test_value_and_frames_name_the_table():
    rows = zf.value("a_g", STACK, [60, 61], 0.04).rows()
    expected = precise("a_g", typed(q=ROWS[1].tolist()), 61, 0.04)
    assert rows[3] == {"table": 1, "age": 61, "rate": 0.04, "value": close_to(expected)}
    assert float(zf.value("a_g", STACK, 61, 0.04, digits=20).value[1]) == close_to(expected)
    assert zf.lambdify("a_g", STACK).to_frame(0.04).loc[(1, 61), 0.04] == close_to(expected)


@pytest.mark.parametrize(
    "use",
    [
        lambda: zf.precise_value("a_g", STACK, 60, 0.04),
        lambda: zf.duration("a_g", STACK, 60, 0.04),
        lambda: zf.approximate("a_g", {"age": AGES, "q": ROWS}, 60, (0.01, 0.05), 1e-3),
        lambda: zf.substitute(a_g(60), STACK),
        lambda: zf.basis_show(STACK),
        lambda: STACK.rate("qg", 60),
        lambda: STACK.scaled(0.9),
        lambda: STACK.blended(STACK, 0.5),
        lambda: zf.load_basis(STACK, improvement={60: 0.01}, base_year=2020),
        lambda: zf.load_basis({"age": AGES, "q": ROWS}, unit="percent"),
    ],
)
def test_a_stack_is_refused_elsewhere(use):
    with pytest.raises(zf.BasisError, match="stack"):
        use()
