"""Every way to run a tape, against mpmath and against each other."""

import pickle
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from support import basis_of, random_bases
from zinsfuss.numeric import running

RATES = np.linspace(-0.02, 0.15, 40_001)
CASES = [
    ("a_aw", {"derivative": 1}),
    ("a_aiA/(1 + a_a) + max(i, 0.01)*sqrt(v)*log(1 + i)", {"payments": 4}),
    ("qg", {}),
    ("(i)", {}),
]


@pytest.mark.parametrize("backend", running.BACKENDS)
@pytest.mark.parametrize(("name", "chosen"), CASES)
def test_many_rates_at_once_and_one_by_one(name, chosen, backend):
    f = pickle.loads(pickle.dumps(zf.lambdify(name, backend=backend, **chosen)))
    table = f.table(RATES)
    for row, column in [(0, 0), (-1, -1), (20, 20_001)]:
        age, rate = int(f.ages[row]), float(RATES[column])
        precise = float(zf.precise_value(name, "default-male", age, rate, digits=16, **chosen))
        assert [table[row, column], f(age, rate)] == pytest.approx([precise] * 2, rel=1e-12)
    np.testing.assert_allclose(
        table[:, ::100], zf.lambdify(name, **chosen).table(RATES[::100]), rtol=1e-13
    )


@pytest.mark.parametrize("backend", running.BACKENDS)
@pytest.mark.parametrize("rates", [[0.25, 0.5], np.arange(20) / 10, np.arange(2000) / 1000])
def test_an_undefined_value_is_an_error_on_every_path(backend, rates):
    with pytest.raises(zf.FormulaError, match=r"rate 0\.5 is undefined"):
        zf.lambdify("1/(2*i - 1)", "sult", backend=backend).table(rates)


def test_scattered_pairs_across_blocks():
    random, f = np.random.default_rng(0), zf.lambdify("a_g", "sult")
    ages, rates = random.integers(20, 131, 30_000), random.uniform(0, 0.1, 30_000)
    picked = [0, 9_010, 29_999]
    assert f(ages, rates)[picked] == pytest.approx(
        [f(ages[n], rates[n]) for n in picked], rel=1e-14
    )


def test_without_numba_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    for name in ("numba_backend", "machine_code"):
        monkeypatch.delitem(sys.modules, f"zinsfuss.numeric.engine.{name}", raising=False)
    running.find_backend.cache_clear()
    with pytest.raises(zf.FormulaError, match=r"\[fast\]"):
        zf.lambdify("a_g", backend="numba")


def test_a_program_that_has_run_often_gives_the_same_digits():
    f = zf.lambdify("a_aw", derivative=1)
    first = f.table(0.031).tolist()
    assert all(f.table(0.031).tolist() == first for _ in range(150))


@settings(max_examples=60)
@given(random_bases(longest=5), st.sampled_from(["a_g", "a_aw", "ahat_asiA"]), st.data())
def test_a_program_is_reused_only_where_it_fits(basis, name, data):
    """One entry changes at a time, so some bases share a program, and some must not."""
    columns = {key: list(rates.values) for key, rates in basis.columns.items()}
    for _ in range(4):
        key = data.draw(st.sampled_from(["qg", "qw", "qi", "hx", "yx"]))
        if len(basis.ages) > 1:
            values = [60, 62] if key == "yx" else [0, 0.3, 0.7, 1]
            columns[key][0] = data.draw(st.sampled_from(values))
        changed, last = basis_of(60, **columns), basis.ages[-1]
        precise = zf.precise_value(name, changed, 60, 0.05, digits=16, retirement_age=last)
        assert zf.lambdify(name, changed, retirement_age=last)(60, 0.05) == pytest.approx(
            float(precise), rel=1e-13
        )
