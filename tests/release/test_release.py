"""Whatever a release gave, today's code still gives. README.md says what is pinned."""

import json
from fractions import Fraction

import pytest

from release.comparing import at_most, differences, in_order, near
from release.corrections import CORRECTED
from release.observing import HERE, observe
from zinsfuss.numeric.funding.plan_files import PRESETS

CASES = [
    pytest.param(kind, case, released, id=f"{path.stem}: {case[:70]}")
    for path in sorted((HERE / "records").glob("*.jsonl"))
    for kind, case, released in map(json.loads, path.read_text(encoding="utf-8").splitlines())
]


@pytest.mark.parametrize(("kind", "case", "released"), CASES)
def test_it_gives_what_the_release_gave(kind, case, released):
    compare = CORRECTED[case].differences if case in CORRECTED else differences
    assert list(compare(released, observe(kind, case))) == []


RELEASED = {
    "rows": [{"age": 40, "value": 1.5, "id": "007"}],
    "columns": in_order(["age", "value"]),
    "required": at_most(["--rate"]),
    "form": near([2.0], 1e-5),
}


@pytest.mark.parametrize(
    "change",
    [
        {"new": 1},
        {"rows": [{"age": 40, "value": 1.5 + 1e-14, "id": "007", "new": None}]},
        {"columns": in_order(["age", "new", "value"])},
        {"required": at_most([])},
        {"form": near([2.00001], 1e-5)},
    ],
)
def test_an_addition_passes(change):
    assert list(differences(RELEASED, RELEASED | change)) == []


@pytest.mark.parametrize(
    "change",
    [
        {"rows": []},
        {"rows": RELEASED["rows"] * 2},
        {"rows": [{"age": 40, "id": "007"}]},
        {"rows": [{"age": 40, "value": 1.500000001, "id": "007"}]},
        {"rows": [{"age": 40, "value": float("nan"), "id": "007"}]},
        {"rows": [{"age": 40, "value": "1.5", "id": "007"}]},
        {"rows": [{"age": 40, "value": 1.5, "id": 7}]},
        {"columns": in_order(["value", "age"])},
        {"columns": in_order(["age"])},
        {"required": at_most(["--age", "--rate"])},
        {"form": near([2.0001], 1e-5)},
    ],
)
def test_a_removal_or_a_change_fails(change):
    assert len(list(differences(RELEASED, RELEASED | change))) == 1


def test_a_changed_preset_is_noticed(monkeypatch):
    monkeypatch.setitem(PRESETS["german-tax"], "rate", Fraction("0.06000001"))
    kind, case, released = next(each.values for each in CASES if "german_tax" in each.values[1])
    assert ".reserve: " in "".join(differences(released, observe(kind, case)))
