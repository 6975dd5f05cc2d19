"""A quick run of the fuzzer. For a long one, see `python -m fuzzing --help` in tests/."""

from random import Random

import pytest

from fuzzing.continuous import generator, judging
from fuzzing.models.generator import Derivation
from fuzzing.models.judging import try_proof
from fuzzing.running import Run


@pytest.mark.parametrize("seed", [1, 2])
def test_verdicts_on_random_derivations_stand_up_to_direct_sums(seed):
    run = Run(seconds=0.5)
    for number in range(1, 41):
        run.try_random(seed, number)
    assert not run.findings, "\n\n".join(map(str, run.findings))
    assert run.counts["proved"] >= 10, str(run)
    assert run.counts["refuted"] >= 5, str(run)


def test_verdicts_on_random_models_stand_up_to_forward_sums():
    run = Run(seconds=0.5)
    for number in range(1, 11):
        run.try_model(1, number)
    assert not run.findings, "\n\n".join(map(str, run.findings))
    assert min(run.counts["proved"], run.counts["refuted"]) >= 1, str(run)


def test_the_oracle_misses_no_condition_on_chances():
    moves = {("a", "b"): "ca(x)", ("a", "dead"): "qg(x)"}
    derivation = Derivation(moves, ["x"], {}, [], "M_a_a(x, n) >= 0")
    _, fault = try_proof(Random(1), derivation, {"conditions": [], "at_every_age": []})
    assert "fails" in fault


def test_verdicts_in_continuous_time_stand_up_to_numerical_integrals():
    run = Run(seconds=0.5)
    for number in range(1, 16):
        run.try_continuous(1, number)
    assert not run.findings, "\n\n".join(map(str, run.findings))
    assert min(run.counts["proved"], run.counts["refuted"]) >= 2, str(run)


def test_the_oracle_tells_every_force_from_uniform_deaths():
    claim = generator.Derivation(("within_year = uniform",), "ebar_g(x)", "=", "e_g(x) + 1/2")
    assert judging.try_proof(Random(1), claim, [], [], uses_the_rule=True) == (6, "")
    assert "fails" in judging.try_proof(Random(1), claim, [], [], uses_the_rule=False)[1]
    assert "fails" in judging.try_proof(Random(1), claim, [], ["x"], uses_the_rule=True)[1]
