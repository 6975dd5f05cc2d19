"""Claims that are false, many only at an edge, are never proved."""

import pytest

from fuzzing.product import answers
from support import FALSE_CLAIMS


@pytest.mark.parametrize("refuting", [False, True], ids=["prover alone", "with the refuter"])
@pytest.mark.parametrize("text", FALSE_CLAIMS)
def test_a_false_claim_is_not_proved(text, refuting):
    *_, last = answers(text, seconds=0.5, refuting=refuting)
    assert last.verdict != "proved"
    assert "bug" not in last.reason
