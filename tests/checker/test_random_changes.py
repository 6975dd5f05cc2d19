"""Whatever still replays after a random change is true by direct sums. See changing.py."""

import pytest

from checker.changing import CHANGES, run
from checker.weakening import CONDITIONS

COUNT = 800


def test_what_still_replays_is_true():
    counts, false = run(seed=1, count=COUNT)
    assert false is None
    assert all(counts[f"{change.__name__} tried"] > COUNT / 20 for change in CHANGES)
    assert counts["new statements evaluated"] > COUNT / 10


@pytest.mark.parametrize(
    "name",
    [
        "citing: what is cited is the goal",
        "citing: the conditions are goals",
        "linear: 0 >= 0 is no contradiction",
        "proof: no goal is left open",
    ],
)
def test_the_same_changes_expose_a_checker_without_a_condition(name):
    (condition,) = [each for each in CONDITIONS if each.name == name]
    # It stops at the first false statement.
    _, false = run(seed=1, count=10 * COUNT, checker=condition.taken_out())
    assert false
