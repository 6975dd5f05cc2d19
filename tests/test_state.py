"""A result depends neither on what ran before nor on what other threads do."""

import gc
import json
import signal
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from threading import Barrier, Thread

import mpmath
import numpy as np
import pytest
import sympy

import zinsfuss as zf
from support import ROOT, basis_of
from zinsfuss.derivations import library
from zinsfuss.derivations.deciding import find_proof
from zinsfuss.derivations.language.documents import parse_claim
from zinsfuss.derivations.problems import problem_of
from zinsfuss.derivations.prover import budget
from zinsfuss.derivations.refuter.exact import ExactEvaluator
from zinsfuss.formulas import delta, i, qg, x
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.numeric import arithmetic
from zinsfuss.numeric.workers import working


def in_a_new_process(threads, seed):
    command = [sys.executable, ROOT / "tests" / "racing.py", str(threads), str(seed)]
    return json.loads(subprocess.check_output(command, text=True))


def test_four_threads_in_a_new_process_give_what_one_gives_in_another_order():
    alone = in_a_new_process(threads=1, seed=0)
    assert in_a_new_process(threads=4, seed=1) == alone
    assert alone["an own formula that pays 2"][1][0].startswith("proved")
    assert alone["an own formula that pays 3"][1][0].startswith("refuted")


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_threads_can_share_one_compiled_function(backend):
    # Few, some and many rates each take another way through the NumPy back end.
    cases = [(age, np.linspace(0, 0.1, count)) for age in range(60, 66) for count in (1, 50, 9000)]
    alone, shared = (zf.lambdify("a_g", "sult", backend=backend) for _ in range(2))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = [*pool.map(lambda case: shared(*case).tolist(), cases * 2)]
    finally:
        sys.setswitchinterval(interval)
    assert found == [alone(*case).tolist() for case in cases] * 2


def test_two_threads_that_need_each_others_properties_do_not_wait():
    both_inside = Barrier(2, timeout=10)

    class Pair:
        def __init__(self, is_outer):
            self.is_outer = is_outer

        @cached_property
        def left(self):
            return self.is_outer and (both_inside.wait(), Pair(False).right)

        @cached_property
        def right(self):
            return self.is_outer and (both_inside.wait(), Pair(False).left)

    threads = [Thread(target=getattr, args=(Pair(True), n), daemon=True) for n in ("left", "right")]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(10)
    assert not any(thread.is_alive() for thread in threads)


def test_a_proof_costs_the_same_work_when_it_is_not_the_first():
    """Side searches stop after so much work, so a saving could change what they find."""
    (link,) = parse_claim("A(x + 17)/a_g(x + 17) = 1/a_g(x + 17) - d", [])
    unproved_lemmas = library.results.__wrapped__(only_usual=True)

    def work():
        with budget.time_limit() as used:
            assert find_proof(problem_of(link.claim), unproved_lemmas)
        return used.work_done

    assert work() == work() > 0


def test_a_formula_prints_with_its_own_symbol_after_an_equal_one():
    for symbol in ("F", "G"):
        twice = zf.formula("twice", symbol + "_{x}", equals=2 * qg(x))
        assert symbol in sympy.latex(3 * twice(x) + 1)


def test_the_table_before_changes_no_digit():
    """The table takes over the program of the first before it, and cannot use the second."""
    deaths = [n / 37 for n in range(1, 38)]
    values = []
    for before in ([*(q / 3 for q in deaths[:-1]), 1], [0, *deaths[1:]]):
        zf.lambdify("A", basis_of(60, qg=before), derivative=1).table(0.03)
        values.append(zf.lambdify("A", basis_of(60, qg=deaths), derivative=1).table(0.03).tolist())
    assert values[0] == values[1]


def test_the_count_of_sympys_dummies_changes_no_digit(monkeypatch):
    """SymPy names them by a counter and orders terms by name, where 1000 comes before 999."""
    residuals = set()
    for short in range(8):
        monkeypatch.setattr(sympy.Dummy, "_count", 10 ** (9 + short) - short)
        arithmetic._compiled.cache_clear()
        years = zf.reserve(entry_age=60, rate=0.04, on_invalidity="reserve-or-minimum")
        residuals.add(tuple(years.residual))
    assert len(residuals) == 1


def test_old_bases_are_let_go():
    bases = []
    for first_age in range(100):
        basis = basis_of(first_age, qg=[0.1, 1])
        zf.lambdify("a_g", basis).table(0.03)
        bases.append(weakref.ref(basis))
    gc.collect()
    assert [each() for each in bases[:50]] == [None] * 50


def test_logarithms_leave_mpmaths_precision_alone(monkeypatch):
    # SymPy changes it with this, which two threads at once would not undo.
    monkeypatch.setattr(mpmath, "workprec", lambda bits: pytest.fail(f"set to {bits} bits"))
    evaluator = ExactEvaluator(lambda *_: Fraction(0), 0)
    # SymPy asks its questions in random order, so a single rate might get by.
    for n in range(20, 50):
        exact = evaluator.value(sympy.log(delta), {i: Fraction(1, n)})
        assert float(exact) == pytest.approx(np.log(np.log(1 + 1 / n)))
    assert zf.prove("a_g(x, i=log(1.07)) >= 1").text(steps=True).startswith("proved")


def test_workers_set_no_signal_handler_in_the_caller(monkeypatch):
    set_here = []
    monkeypatch.setattr(signal, "signal", lambda *handler: set_here.append(handler))
    with working(2, abs, [-1, -2]) as done:
        assert sorted(done) == [1, 2]
    assert set_here == []
