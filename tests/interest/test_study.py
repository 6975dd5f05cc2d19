from dataclasses import replace

import numpy as np
import pytest

import zinsfuss as zf
from mutants import changes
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


@pytest.mark.parametrize("method", ["arithmetic", "lah-geometric", "taylor"])
def test_a_method_stands_beside_the_interval_that_interpolate_certifies(method):
    rates, f = np.array([0.01, 0.025, 0.04, 0.055, 0.07]), zf.lambdify("a_g", "sult")
    true, inputs = f(60, rates), 3 if method == "lah-geometric" else 2
    known = {
        "known": dict(zip(rates[:: 4 // (inputs - 1)], true[:: 4 // (inputs - 1)], strict=True))
    }
    if method == "taylor":
        duration = -zf.lambdify("a_g", "sult", derivative=1)(60, 0.04) / true[2]
        known = {"known": {0.04: true[2]}, "modified_duration": {0.04: duration}}
    last = zf.cashflows("a_g", "sult", 60).time.max()
    band = zf.interpolate(rate=rates, last_payment=last, exact=True, **known)
    asked = {"rate": rates, "method": method, "inputs": inputs}
    errors = zf.study("a_g", "sult", 60, **asked).errors.error
    outside = abs(true * (1 + errors) - np.clip(true * (1 + errors), band.lower, band.upper)) / true
    worst = abs(errors).argmax()
    (row,) = zf.study("a_g", "sult", 60, show="sharp", **asked).rows()
    assert [row[name] for name in ("error", "unavoidable", "impossible", "own_fault")] == (
        pytest.approx(
            [
                abs(errors[worst]),
                ((band.upper - band.lower) / (band.upper + band.lower)).max(),
                (outside > 1e-9).mean(),
                outside[worst] / abs(errors[worst]),
            ],
            rel=5e-3,
            abs=1e-7,
        )
    )


def test_a_quotient_has_no_sharp_interval():
    found = zf.study("A/a_g", "sult", 60, method="taylor", inputs=2, show="sharp")
    assert (len(found), "left out" in found.notes[0]) == (0, True)


@pytest.mark.parametrize("guided", GUIDED, ids=lambda each: each.theorem.id)
def test_a_guided_argument_proves_no_changed_claim(guided):
    claim = guided.theorem.claim
    left, right = claim.relation.args
    for changed in list(changes(left))[:4]:
        relation = claim.relation.func(changed, right, evaluate=False)
        assert not guided.argument(replace(guided.theorem, claim=replace(claim, relation=relation)))
