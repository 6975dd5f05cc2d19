import pytest

from mutants import TOPICS, fates


@pytest.mark.parametrize("topic", TOPICS)
def test_verify_catches_every_mutant_that_differs(topic):
    found = fates(topic)
    assert "caught" in found.values()
    assert [name for name, fate in found.items() if fate == "survived"] == []
