from dataclasses import replace

import pytest
from mutants import changes

import zinsfuss as zf
from zinsfuss.derivations.interest import orders

GUIDED = orders.guided_theorems()


def test_lahs_constants(cli):
    rows = cli(
        "study --age 21,41,61 --at 3% --inputs 2 --show constants --format json --basis",
        "default-male",
    ).rows
    assert [row["k1"] for row in rows] == pytest.approx([0.582, 0.597, 0.747], abs=5e-4)
    assert [row["g"] for row in rows] == pytest.approx([6.71, 4.84, 5.17], abs=5e-3)


def test_errors_and_a_plot(cli, tmp_path):
    command = "study a_g --basis sult --age 60 --rate 2%,4%,6% --method taylor --method harmonic"
    rows = cli(f"{command} --inputs 2 --format json --plot", tmp_path / "study.svg").rows
    low, middle, high = zf.lambdify("a_g", "sult")(60, [0.02, 0.04, 0.06])
    slope = zf.lambdify("a_g", "sult", derivative=1)(60, 0.04)
    taylor = [(middle - 0.02 * slope) / low - 1, 0, (middle + 0.02 * slope) / high - 1]
    harmonic = [0, 2 / (1 / low + 1 / high) / middle - 1, 0]
    assert [row["error"] for row in rows] == pytest.approx(taylor + harmonic, abs=1e-13)
    assert "<svg" in (tmp_path / "study.svg").read_text()


@pytest.mark.parametrize("guided", GUIDED, ids=lambda each: each.theorem.id)
def test_a_guided_argument_proves_no_changed_claim(guided):
    claim = guided.theorem.claim
    left, right = claim.relation.args
    for changed in list(changes(left))[:4]:
        relation = claim.relation.func(changed, right, evaluate=False)
        assert not guided.argument(replace(guided.theorem, claim=replace(claim, relation=relation)))
