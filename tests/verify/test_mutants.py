import pytest

from mutants import TOPICS, fates


@pytest.mark.parametrize("topic", TOPICS)
def test_verify_catches_a_mutant_of_each_entry(topic):
    found = fates(topic, most=1)
    assert "caught" in found.values()
    assert [name for name, fate in found.items() if fate == "survived"] == []
