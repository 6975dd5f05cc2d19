"""Closed forms and precise values neither read nor change the settings of the caller."""

import decimal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import numpy as np
import pytest

import zinsfuss as zf
from support import basis_of
from zinsfuss.numeric.balls import BITS, ball_arithmetic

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
def coarse_flint():
    """The caller works with 2 bits and series of 1 term, and still does afterwards."""
    before = flint.ctx.prec, flint.ctx.cap
    flint.ctx.prec, flint.ctx.cap = 2, 1
    yield
    after = flint.ctx.prec, flint.ctx.cap
    flint.ctx.prec, flint.ctx.cap = before
    assert after == (2, 1)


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


def test_the_callers_settings_do_not_matter(alone, changes, coarse_flint):
    strict = decimal.Context(3, decimal.ROUND_DOWN, traps=[decimal.Inexact, decimal.FloatOperation])
    with decimal.localcontext(strict), np.errstate(all="raise"):
        assert [*map(results, CASES)] == alone
    assert changes == []


def test_verify_leaves_the_shared_precision_alone(cli, changes, coarse_flint):
    assert cli("verify taylor_log_delta_error_3 geometric_error_2").status == 0
    assert changes == []


@pytest.mark.parametrize(
    "command",
    [
        "bounds a_g --age 100 --payments 4",
        "bounds a_g --age 100 --rate 2%,5%",
        "interpolate 2%=14.904 3%=13.615 5%=11.566 --rate 1%,4%,6%",
        "cashflows a_g --age 110 --payments 2",
        "study a_g --age 100 --basis sult --rate 2%,4%,6% --method gauss --method rational",
        "study --show claims --age 63",
        "saxer a_g_temp --vary qg --term 5 --age 60 --scale 1.1 --rate 3%",
    ],
)
def test_no_command_reads_flints_precision(cli, request, command):
    usual = cli(f"{command} --format json")
    request.getfixturevalue("coarse_flint")
    assert usual.status == 0
    assert cli(f"{command} --format json").out == usual.out


def test_a_refusal_puts_flints_precision_back(coarse_flint):
    with pytest.raises(zf.FormulaError, match="pole"):
        zf.approximate("1/(i - 0.031)", BASIS, 60, (0.01, 0.07))


def test_the_precision_lasts_until_the_last_thread_leaves(coarse_flint):
    entered, other_has_left = threading.Event(), threading.Event()

    @ball_arithmetic()
    def outlasting():
        entered.set()
        other_has_left.wait(60)
        return flint.ctx.prec

    with ThreadPoolExecutor(1) as pool:
        with ball_arithmetic():
            seen = pool.submit(outlasting)
            entered.wait(60)
        other_has_left.set()
    assert seen.result() == BITS


def test_four_threads_give_what_one_gives(alone, coarse_flint):
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert [*pool.map(results, CASES)] == alone
    finally:
        sys.setswitchinterval(interval)
    assert [*map(results, CASES[:2])] == alone[:2]
