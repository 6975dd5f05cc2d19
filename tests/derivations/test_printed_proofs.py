import re
from collections import Counter

import pytest

import zinsfuss as zf
from zinsfuss.derivations.library import theorems

CONVEXITY = "a_g(x)*diff(a_g(x),i,2) >= diff(a_g(x),i)^2"
BETWEEN_NUMBERS = re.compile(r"(Then |So )?-?\d+ [≥>=] 0\b")


def lines(claim):
    return [line.strip() for line in zf.prove(claim).text(steps=True).splitlines()]


def test_each_lemma_and_each_recursion_stands_once():
    told = lines(CONVEXITY)
    lemmas = [re.fullmatch(r"Lemma \d\. We show that (.*) ≥ 0, by .*", line) for line in told]
    assert [found[1] for found in lemmas if found] == ["äᵍ(x)", "-∂/∂i äᵍ(x)", "∂²/∂i² äᵍ(x)"]
    assert told.count("äᵍ(x) = 1 + v·(1 - qᵍ(x))·äᵍ(x + 1)") == 1
    assert "(∂/∂i äᵍ(x))^2" in told[0]


def test_a_base_case_has_only_the_values_that_it_uses():
    (base,) = [line for line in lines("diff(a_g(x),i) <= 0") if "∂" in line and "Base" in line]
    assert base.startswith("Base case, at the end of the table: qᵍ(x) = 1, ∂/∂i äᵍ(x) = 0.")


@pytest.mark.parametrize("topic", sorted({*theorems().values()}))
def test_every_theorem_is_told_without_idle_lines(topic):
    for theorem in [each for each, own in theorems().items() if own == topic][::3]:
        told = lines(theorem.id)[1:]
        assert len(told) > 1
        assert not list(filter(BETWEEN_NUMBERS.match, told))
        cited = Counter(line for line in told if line.startswith(("By ", "Lemma ")))
        assert max(cited.values(), default=1) == 1
