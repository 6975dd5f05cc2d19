"""Each side condition stands between a certificate and its acceptance. See weakening.py."""

from itertools import islice

import pytest

from checker.direct_sums import counterexample, trials
from checker.notation import completed, refusal
from checker.weakening import CONDITIONS, SOURCES, refusal_without, refusals

each_condition = pytest.mark.parametrize("condition", CONDITIONS, ids=lambda each: each.name)


@each_condition
def test_the_true_twin_replays(condition):
    entry = completed(condition.true)
    assert refusal(entry) is None
    assert {is_true for is_true, _ in islice(trials(entry, 2000), 10)} == {True}


@each_condition
def test_the_false_twin_is_rejected_only_because_of_the_condition(condition):
    entry = completed(condition.false)
    assert refusal(entry)
    if condition.kind == "redundant":
        assert refusal_without(condition) not in (None, refusal(entry))
    else:
        assert refusal_without(condition) is None
    if condition.kind == "false":
        assert counterexample(entry, 2000)


def test_no_refusal_of_the_checker_lacks_a_condition():
    about_the_file = ("(otherwise)", "from None", "than the", "format", "no claim")
    places = [each.place for each in CONDITIONS]
    untested = [
        SOURCES[name][start:end]
        for name, start, end in refusals()
        if not any(name == module and start < b and a < end for module, a, b in places)
    ]
    # test_refusals.py has those about the file as a whole.
    assert [each for each in untested if not any(words in each for words in about_the_file)] == []
