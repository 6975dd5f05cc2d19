"""Nothing that is proved fails on a table.

The prover is asked directly, without the refuter that would shield it from false claims. The
tables are evaluated by sums written out here.
"""

import re
from fractions import Fraction
from math import prod
from random import Random

import pytest

from zinsfuss.derivations.deciding import find_proof
from zinsfuss.derivations.language.documents import parse_claim
from zinsfuss.derivations.library import lemmas
from zinsfuss.derivations.prover.domain import domain_of
from zinsfuss.derivations.prover.search import Search

# Each list holds expressions that are equal. A claim joins two of them, and is then often spoilt.
FAMILIES = [
    ["A(x)", "1 - d*a_g(x)", "v*qg(x) + v*(1 - qg(x))*A(x + 1)", "1 - d*(a_g(x, t=2) + k(2))"],
    [
        "a_g(x)",
        "1 + v*(1 - qg(x))*a_g(x + 1)",
        "a_g(x, t=3) + k(3)",
        "a_g_temp(x, n) + E(x, n)*a_g(x + n)",
    ],
    ["a_a(x)", "1 + v*pa(x)*a_a(x + 1)", "1 + v*(1 - ix(x) - qaa(x))*a_a(x + 1)"],
    ["a_ai(x)", "a_ai(x, t=2)", "v*pai(x)*a_i(x + 1) + v*pa(x)*a_ai(x + 1)", "a_aiA(x) - a_aA(x)"],
    ["a_aA(x)*(a_r(z) - k(2))", "a_aA(x, t=2)*a_r(z)"],
    ["E(x, n)", "1 - d*a_g_temp(x, n) - A_term(x, n)"],
    ["0", "a_ai(z)", "a_a(z)", "k(1)", "a_g_temp(x, 0)"],
    ["1", "A(x) + d*a_g(x)", "E(x, 0)", "A(x + 1) + d*a_g(x + 1)"],
]
SPOILERS = [
    (r"x \+ 1", "x"), (r"\(x\)", "(x + 1)"), (r" \+ (?![1n])", " - "), (" - ", " + "), (r"v\*", ""),
    (r"d\*", "i*"), ("qg", "qr"), (r"a_g\(", "a_r("), (r"\(z\)", "(x)"), (r"n\)", "n + 1)"),
    (r"k\(2", "k(3"), ("a_i", "a_r"), (r"a_ai\(", "a_aA("), (r"pa\(", "pai("), ("^0", "a_ai(x)"),
    ("^1", "qg(x)"), ("^1", "A(x)"), ("^1", "a_g(x)"),
]  # fmt: skip


def random_claim(random):
    family = random.choice(FAMILIES)
    sides = random.sample(family, 2)
    for _ in range(random.choice([0, 1, 1, 2])):
        side = random.randrange(2)
        fitting = [pair for pair in SPOILERS if re.search(pair[0], sides[side])]
        if fitting:
            sides[side] = re.sub(*random.choice(fitting), sides[side], count=1)
    return sides[0], random.choice(["=", "=", "<=", ">=", "<", ">"]), sides[1]


def random_world(random):
    """Every name of the claims, as Python, on one exact table. It may end at its first age."""
    last = random.choice([0, 0, 1, 2, 3, 5])
    i = Fraction(random.choice(["-1/2", "0", "1/20", "2"]))
    v, z = 1 / (1 + i), random.randint(0, last)

    def shares():
        return [Fraction(random.choice([0, 7, random.randint(1, 6)]), 7) for _ in range(last + 1)]

    qg, qr, qi = ([*shares()[1:], Fraction(1)].__getitem__ for _ in range(3))
    ix = shares().__getitem__
    qaa = [(1 - ix(age)) * share for age, share in enumerate(shares())].__getitem__

    def value(stays, pays, x, end, final=lambda age: 0):
        total, weight = Fraction(0), Fraction(1)
        for age in range(x, end):
            total, weight = total + weight * pays(age), weight * v * stays(age)
            if not weight:
                return total
        return total + weight * final(max(x, end))

    def year(stays, t):
        return (
            sum((1 - Fraction(m, t) * (1 - stays)) / (1 + Fraction(m, t) * i) for m in range(t)) / t
        )

    def annuity(dies):
        return lambda x, t=1, end=99: value(
            lambda a: 1 - dies(a), lambda a: year(1 - dies(a), t), x, end
        )

    def pa(x):
        return 1 - ix(x) - qaa(x)

    def pai(x):
        return ix(x) * (1 - qi(x)) / (1 - qi(x) / 2)

    def a_ai(x, t=1):
        return value(pa, lambda age: pai(age) and v * pai(age) * annuity(qi)(age + 1), x, z)

    def a_aA(x, t=1):
        return value(pa, lambda age: 0, x, z, lambda age: annuity(qr)(age, t))

    def insurance(x, end=99):
        return value(lambda age: 1 - qg(age), lambda age: v * qg(age), x, end)

    return dict(  # noqa: C408
        x=random.randint(0, last), n=random.randint(0, last + 1), z=z, i=i, v=v, d=i * v,
        qg=qg, qr=qr, ix=ix, qaa=qaa, pa=pa, pai=pai, k=lambda t: 1 - year(0, t),
        a_g=annuity(qg), a_r=annuity(qr), a_i=annuity(qi), a_ai=a_ai, a_aA=a_aA, A=insurance,
        a_aiA=lambda x: a_ai(x) + a_aA(x), a_a=lambda x: value(pa, lambda age: 1, x, z),
        a_g_temp=lambda x, n: annuity(qg)(x, 1, x + n), A_term=lambda x, n: insurance(x, x + n),
        E=lambda x, n: v**n * prod(1 - qg(x + year) for year in range(n)),
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(3))
def test_nothing_proved_fails_on_a_table(seed):
    random = Random(seed)
    proved = false = 0
    for _ in range(50):
        left, sign, right = random_claim(random)
        domain = domain_of(parse_claim(f"{left} {sign} {right}")[0].claim)
        in_range = " and ".join(map(str, domain.implied)) or "True"
        holds = []
        for _ in range(150):
            world = random_world(random)
            try:
                if eval(in_range, world):
                    holds.append(eval(f"{left} {'==' if sign == '=' else sign} {right}", world))
            except IndexError:
                continue
        has_proof = find_proof(domain, Search(lemmas()), seconds=0.5) is not None
        assert all(holds) or not has_proof, (left, sign, right)
        proved += has_proof and len(holds) > 0
        false += not all(holds)
    assert proved >= 6
    assert false >= 16
