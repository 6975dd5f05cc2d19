import signal
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest

import zinsfuss as zf
from zinsfuss.derivations.checker.polynomials import Atom
from zinsfuss.derivations.prover.budget import OutOfTime, time_limit, within

ENDLESS = "diff(a_aw(x), i, 6)*a_aw(x) >= diff(a_aw(x), i, 3)^2"


def endless_arithmetic():
    power = base = sum((Atom("real", name=name) ** 1 for name in "abc"), start=Atom("end") ** 1)
    while True:
        power *= base


def test_arithmetic_that_never_asks_is_stopped():
    with pytest.raises(OutOfTime), time_limit(0.01):
        endless_arithmetic()


def test_a_side_search_gives_up_and_the_search_goes_on():
    with time_limit(60):
        assert within(1000, endless_arithmetic) is None
        assert within(1000, lambda: 7) == 7


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there is no alarm")
@pytest.mark.parametrize("claim", ["A(x) = 1 - d*a_g(x)", ENDLESS])
def test_the_callers_alarm_is_left_alone(claim):
    handler = signal.getsignal(signal.SIGALRM)
    signal.alarm(1000)
    try:
        zf.prove(claim, seconds=0.3)
    finally:
        left = signal.alarm(0)
    assert left > 900
    assert signal.getsignal(signal.SIGALRM) == handler


def test_threads_get_the_same_verdicts_and_leave_the_precision():
    claims = ["A(x) = 1 - d*a_g(x)", "delta <= d", "A_midyear(x) = sqrt(1+i)*A(x)", "A(x) = 1"] * 2
    with mpmath.workprec(20), ThreadPoolExecutor(4) as pool:
        verdicts = [each.verdict for each in pool.map(zf.prove, claims)]
        assert mpmath.mp.prec == 20
    assert verdicts == ["proved", "refuted"] * 4
