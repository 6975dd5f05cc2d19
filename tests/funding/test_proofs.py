"""The prover alone, without the refuter to shield it, on claims that count years of service."""

import pytest

from zinsfuss.derivations.deciding import decide
from zinsfuss.derivations.language.documents import parse_derivation

SERVED = "assume x >= x_e\n"
YEARS = "assume x >= 1\nassume n >= 1\n"
MEAN = (
    "define mean(x) = present_value(stays=(1 + i)*pa(x), pays=(1 - pa(x))*a_certain(x + 1 - x_e),"
    " until=z, final=a_certain(x - x_e))\n"
)


def is_proved(text, seconds):
    (step,) = parse_derivation(text)
    return decide(step.claim, seconds=seconds, refuting=False).verdict == "proved"


@pytest.mark.parametrize(
    ("true", "old", "new"),
    [
        ("max(x - x_e, 0) - max(x_e - x, 0) = x - x_e", "x, 0) =", "x, 1) ="),
        (SERVED + "min(x - x_e, 1)*(x - x_e) = x - x_e", "*(x - x_e) = x - x_e", " = 1"),
        ("a_certain(x + n) = a_certain(x) + v**x*a_certain(n)", "v**x", "v**n"),
        (SERVED + MEAN + "mean(x) = a_certain(x - x_e) + v**(x - x_e)*a_a(x)", "**(x", "**(1 + x"),
        (YEARS + "assume i > 0\n(x + n)*a_certain(x) > x*a_certain(x + n)", "i > 0", "i >= 0"),
        (YEARS + "assume i > 0\n(x + n)*a_certain(x) > x*a_certain(x + n)", "n >= 1", "n >= 0"),
    ],
)
def test_a_claim_is_proved_and_its_false_neighbour_is_not(true, old, new):
    assert old in true
    assert is_proved(true, seconds=10)
    assert not is_proved(true.replace(old, new), seconds=0.8)
