"""Two rules with which an earlier release proved false claims, put back into the prover."""

from fractions import Fraction

import pytest

from checker.direct_sums import World
from zinsfuss.derivations import deciding
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.polynomials import ZERO
from zinsfuss.derivations.language.documents import parse_derivation
from zinsfuss.derivations.library import as_result
from zinsfuss.derivations.prover import known, multiples
from zinsfuss.derivations.prover.certifying import entry_for
from zinsfuss.derivations.prover.proofs import EVIDENT, equation


def claims(*lines):
    return [link.claim for link in parse_derivation("\n".join(lines))]


def dividing_by_anything(patch):
    """The multiple of the induction hypothesis may have any denominator, and it cancels."""

    def quotient(top, bottom, context):
        (a, above), (b, below) = context.factorised(top), context.factorised(bottom)
        powers = [(each, above.get(each, 0) - below.get(each, 0)) for each in above | below]
        return context.product(Fraction(a) / b, powers) if b else ZERO

    patch.setattr(multiples, "quotient", quotient)
    patch.setattr(Context, "_can_clear", lambda _, atom: atom.kind == "inverse")


def ignoring_a_lemmas_conditions(patch):
    def careless(*given, then):
        return equation(*given, then=lambda condition: then(condition) or EVIDENT)

    patch.setattr(known, "equation", careless)


@pytest.fixture
def rejected(monkeypatch):
    """Decide a claim with a fault in the search, and give the certificate that was rejected."""

    def decide(claim, results, fault):
        find_proof, proposed = deciding.find_proof, []

        def faulty(*given, **options):
            # The fault is gone before the checker starts.
            with pytest.MonkeyPatch.context() as patch:
                fault(patch)
                proposed.append(find_proof(*given, **options))
            return proposed[-1]

        assert deciding.decide(claim, results, refuting=False).reason == "no proof was found"
        monkeypatch.setattr(deciding, "find_proof", faulty)
        outcome = deciding.decide(claim, results, refuting=False)
        assert (outcome.verdict, outcome.is_replayed) == ("undecided", False)
        assert outcome.reason.startswith("the checker rejected the proof that was found")
        assert "please report it" in outcome.reason
        return entry_for(*proposed[-1])

    return decide


def is_false_at(entry, scope):
    world = World(entry["definitions"], seed=0)
    is_meant = all(world.holds(each, scope) for each in entry["conditions"])
    return is_meant and not world.holds(entry["claim"], scope)


def test_a_multiple_of_the_hypothesis_that_divides_by_0(rejected):
    (claim,) = claims("assume i = 4%", "(1-qg(x))*v^n >= 0.1*(1-qg(x))")
    entry = rejected(claim, (), dividing_by_anything)
    assert entry["lemmas"][0]["measure"] != 0
    at = {("whole", "x"): 0, ("whole", "n"): 60, ("real", "i"): Fraction(4, 100)}
    assert is_false_at(entry, at)


def test_a_lemma_used_outside_its_conditions(rejected):
    first, second = claims(
        "define u(x,n) = present_value(stays=1-qg(x), pays=min(n,1))",
        "u(x,t) = a_g(x)",
        "assume n <= 200",
        "u(x,200-n) = a_g(x)",
    )
    lemma = deciding.decide(first, refuting=False)
    results = [as_result("the first", first, lambda: lemma.found)]
    entry = rejected(second, results, ignoring_a_lemmas_conditions)
    assert ["instance", "the first"] in [step[:2] for step in entry["proof"]]
    assert is_false_at(entry, {("whole", "x"): 0, ("whole", "n"): 200, ("real", "i"): 0})
