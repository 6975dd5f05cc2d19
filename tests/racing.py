"""Calls of the public functions, for a new process in which threads race for each first use.

`python racing.py THREADS SEED` prints the results as JSON. The seed shuffles the calls, and
chooses how often the threads take turns. Nothing but `zinsfuss` is imported before they start.
"""

import faulthandler
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random

import zinsfuss as zf


def proved(claim):
    conclusion = zf.prove(claim)
    return conclusion.text(steps=True), any(conclusion.replayed) and conclusion.certificate()


def valued(quantity, *basis, **settings):
    return zf.lambdify(quantity, *basis, **settings).table([0.01, 0.03]).tolist()


def on_a_scaled_table(factor):
    """All of these can share one program."""
    return valued("A", zf.load_basis("sult").scaled(factor))


def approximated(quantity, **options):
    form = zf.approximate(quantity, "sult", 65, (0.01, 0.07), 1e-6, **options)
    return str(form.expression), form.error_bound


def own_formula(amount):
    """Each has the same id."""
    from sympy import Eq, latex

    from zinsfuss.formulas import a_g, qg, x

    mine = zf.present_value("mine", f"M^{{{amount}}}_{{x}}", stays=1 - qg(x), pays=amount)
    return valued(mine, "sult"), proved(Eq(mine(x), 2 * a_g(x))), latex(mine(x))


def listed():
    from zinsfuss.derivations.library import results, theorems
    from zinsfuss.formulas.catalogue import topics

    entries = [*topics().items(), *theorems().items()]
    return [(entry.id, topic) for entry, topic in entries], [each.name for each in results()]


CALLS = {
    "a lemma is cited": partial(proved, "A(x)/a_g(x) = 1/a_g(x) - d"),
    "the same lemma is cited": partial(proved, "(1 - A(x))/a_g(x) = d"),
    "a theorem": partial(proved, "a_i_payments"),
    "a rare topic": partial(proved, "S_higher(x, 0) = N(x)"),
    "a false claim": partial(proved, "A(x) = 1"),
    "a derivative": partial(valued, "a_aw", derivative=1),
    "instalments": partial(valued, "a_ai", payments=12),
    "Numba": partial(valued, "a_g", "sult", backend="numba"),
    "Numba again": partial(valued, "a_g", backend="numba"),
    "the shortest form": partial(approximated, "a_g"),
    "a rational form": partial(approximated, "A", method="rational"),
    "the order of entries": listed,
    **{f"a table times {n}": partial(on_a_scaled_table, n) for n in (0.7, 0.8, 0.9)},
    **{f"an own formula that pays {n}": partial(own_formula, n) for n in (2, 3)},
}


def results(threads, seed):
    random = Random(seed)
    names = random.sample([*CALLS], len(CALLS))
    sys.setswitchinterval(random.choice([1e-6, 1e-5, 1e-4]))
    with ThreadPoolExecutor(threads) as pool:
        found = dict(zip(names, pool.map(lambda name: CALLS[name](), names), strict=True))
    return found | {"mpmath's precision": sys.modules["mpmath"].mp.prec}


if __name__ == "__main__":
    # A deadlock ends the process, and shows where each thread waits.
    faulthandler.dump_traceback_later(200, exit=True)
    print(json.dumps(results(*map(int, sys.argv[1:])), sort_keys=True))
