"""Closed forms and precise values neither read nor change the settings of the caller."""

import decimal
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest

import zinsfuss as zf
from support import basis_of
from zinsfuss.numeric.interest.fits.power_sums import mp

BASIS = basis_of(60, qg=[n / 40 for n in range(1, 41)])
CASES = [
    ("a_g", None),
    ("A/a_g", "rational"),
    ("a_g", "gauss"),
    ("a_g", "taylor-log-delta"),
    ("A_moment", "exponential"),
    ("a_g", "lah-geometric"),
]


def results(case):
    name, method = case
    form = zf.approximate(name, BASIS, 60, (0.01, 0.07), 1e-9, method=method)
    value = zf.precise_value(name, BASIS, 60, 0.03, digits=40)
    return repr(form), form.export("excel"), form.expression, form(0.03), value._mpf_


@pytest.fixture(scope="module")
def alone():
    return [*map(results, CASES)]


@pytest.fixture
def changes(monkeypatch):
    """Each precision that is given to a shared context of mpmath, even for a moment."""
    seen = []
    for shared in (mpmath.mp, mpmath.iv):
        monkeypatch.setattr(shared, "prec", 10)
        for name in ("prec", "dps"):
            setting = getattr(type(shared), name)

            def noting(context, value, setting=setting, shared=shared):
                if context is shared:
                    seen.append(value)
                setting.fset(context, value)

            monkeypatch.setattr(type(shared), name, property(setting.fget, noting))
    return seen


def test_the_callers_settings_do_not_matter(alone, changes):
    strict = decimal.Context(3, decimal.ROUND_DOWN, traps=[decimal.Inexact, decimal.FloatOperation])
    with decimal.localcontext(strict), np.errstate(all="raise"):
        assert [*map(results, CASES)] == alone
    assert changes == []


def test_verify_leaves_the_shared_precision_alone(cli, changes):
    assert cli("verify taylor_log_delta_error_3 geometric_error_2").status == 0
    assert changes == []


def test_a_thread_does_not_see_the_working_precision_of_another():
    usual = mp.prec
    with mp.workprec(2 * usual), ThreadPoolExecutor(1) as pool:
        assert pool.submit(lambda: mp.prec).result() == usual


def test_four_threads_give_what_one_gives(alone):
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert [*pool.map(results, CASES)] == alone
    finally:
        sys.setswitchinterval(interval)
    assert [*map(results, CASES[:2])] == alone[:2]
