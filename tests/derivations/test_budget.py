import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import mpmath
import pytest

import zinsfuss as zf
from zinsfuss.derivations import library
from zinsfuss.derivations.checker.polynomials import Atom
from zinsfuss.derivations.prover import budget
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


@pytest.fixture
def slow_machine(monkeypatch):
    """A minute has passed at each look at the clock."""
    for clock in ("monotonic", "thread_time"):
        monkeypatch.setattr(budget, clock, count(step=60).__next__)


def test_a_slow_machine_meets_the_users_limit(slow_machine):
    assert zf.prove("A(x) = 1 - d*a_g(x)").verdict == "undecided"


def test_a_slow_machine_makes_the_same_suggestion(slow_machine):
    conclusion = zf.prove("E(x,n) = v^(n+1)*npx(x,n)", seconds=1e12)
    assert conclusion.suggestions == [zf.parse("E(x,n) = v^n*npx(x,n)")]


def test_a_slow_machine_refuses_the_same_impossible_number(slow_machine):
    with pytest.raises(zf.FormulaError, match="no table has these numbers"):
        zf.derive("a_g(x)", known="A(x)=1.5", rate=0.03, timeout=1e12)


def test_a_slow_machine_proves_theorems_and_their_lemmas(slow_machine):
    (theorem,) = [each for each in library.theorems() if each.id == "lidstone"]
    assert library.prove_theorem.__wrapped__(theorem).is_replayed
    assert library.results.__wrapped__(only_usual=True)[0].proved()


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
