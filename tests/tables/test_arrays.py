"""Arrays of floats must give what the general reader gives for the same numbers as text."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from zinsfuss.tables.floats import Floats

AGES = [60, 61, 62]
ENTRIES = [0, 1, 0.1, 0.25, 0.5, 0.9, 0.999999999999, 1e-7]
ODD = [-0.1, 1.2, 62, 150, float("nan"), float("inf")]
HEADINGS = ["q", "qx", "qr", "qaa", "ix", "sx", "hx", "yx", "kx", "qy", "lx", "px", "lapse"]


def outcome(source, **options):
    try:
        basis = zf.load_basis(source, **options)
    except zf.BasisError as error:
        return str(error)
    entries = {name: [*map(rates.at, rates.ages)] for name, rates in basis.columns.items()}
    return repr(basis), entries, basis.notes, basis.origins


@settings(max_examples=150)
@given(
    st.dictionaries(
        st.sampled_from(HEADINGS),
        st.lists(st.sampled_from(ENTRIES * 5 + ODD), min_size=3, max_size=3),
        min_size=1,
        max_size=3,
    )
)
def test_floats_are_read_as_their_text_is(columns):
    as_text = {key: [*map(str, values)] for key, values in columns.items()}
    as_arrays = {key: np.array(values, float) for key, values in columns.items()}
    assert outcome({"age": AGES, **as_arrays}) == outcome({"age": AGES, **as_text})


def test_an_array_is_copied_and_stays_floats():
    rates = np.array([0.1, 0.5, 1], np.float32)
    single, stack = (zf.load_basis(each, first_age=60) for each in (rates, rates[None]))
    rates[0] = 0.3
    assert isinstance(single.column("qg"), Floats)
    assert str(single.rate("qg", 60)) == str(stack[0].rate("qg", 60)) == "0.1"


def test_a_masked_entry_is_missing():
    rates = np.ma.masked_equal([0.1, 0.2, 1], 0.2)
    for source in (rates, np.ma.stack([rates])):
        with pytest.raises(zf.BasisError):
            zf.load_basis(source, first_age=60)


def test_a_stack_is_closed_and_gives_its_tables():
    stack = zf.load_basis({"Age": AGES, "qr": [[0, 0.2, 1], [0.1, 0.2, 0.3]], "hx": [0.8] * 3})
    assert [each.rate("qr", 62) * 10 for each in stack] == [10, 3]
    assert (stack[-1].rate("qr", 63), stack[1].rate("hx", 63) * 10) == (1, 8)
    assert "closed with 1 at age 63" in " ".join(stack.notes)
    assert "rate of 0" in stack.notes[0]
    with pytest.raises(TypeError, match="no stack"):
        stack[0][0]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"q": [[0.1, 0.2, 1], [0.1, -0.2, 1]]}, "age 61 of table 1: -0.2 is not a probability"),
        ({"q": [[0.1, 0.2, 1], [0.1, 1, np.nan]]}, "age 62 of table 1: nan .* fill up"),
        ({"q": [[0.1, 0.2, 1], [0.1, 1]]}, "differ in length"),
        ({"q": [[0.1, 1], [0.1, 1]]}, "age: 3, q: 2 × 2"),
        ({"q": [["0.1"] * 3]}, "must be floats"),
        ({"q": np.zeros((2, 2, 3))}, "must be floats"),
        ({"qr": [[0.1] * 3] * 2, "qi": [[0.1] * 3] * 3}, "a row for each table"),
        ({"lx": [[100, 50, 10]]}, "cannot have the column lx"),
        ({"qr": [0.1] * 3, "yx": [[60] * 3]}, "share yx"),
        ({"qr": [0.1] * 3, "kx": [[1, 1, 100]]}, "age 62 of table 0"),
        ({"qaa": [0.7] * 3, "ix": [[0.3] * 3, [0.3, 0.3000000000000001, 0]]}, "61 of table 1: ix"),
        ({"age": [60, 62, 63], "q": [[0.1] * 3]}, "rise by one"),
    ],
)
def test_a_bad_stack(columns, message):
    with pytest.raises(zf.BasisError, match=message):
        zf.load_basis({"age": AGES, **columns})


@pytest.mark.parametrize("odd", [-0.5, 1.5, float("nan")])
def test_each_piece_of_a_large_stack_is_checked(odd, monkeypatch):
    monkeypatch.setattr("zinsfuss.tables.stacking._DOUBLES_IN_A_PIECE", 1000)
    rows = np.random.default_rng(0).uniform(0, 1, (1000, 3))
    stack = zf.load_basis(rows, first_age=60)
    assert stack.columns["qg"].doubles[:3].T.tolist() == rows.tolist()
    rows[700, 1] = odd
    with pytest.raises(zf.BasisError, match="age 61 of table 700"):
        zf.load_basis(rows, first_age=60)


def test_a_stacks_memory_is_used_again_only_when_nothing_reads_it(monkeypatch):
    def entries(rate):
        rows = np.array([[rate, rate, 1]] * 5)
        return zf.load_basis(rows, first_age=60).columns["qg"].doubles[1, 2:]

    monkeypatch.setattr("zinsfuss.tables.stacking._KEPT_SIZES", range(100))
    first, second = entries(0.1), entries(0.2)
    place = second.ctypes.data
    del second
    third = entries(0.3)
    assert (first.tolist(), third.tolist(), third.ctypes.data) == ([0.1] * 3, [0.3] * 3, place)


def test_stacked_columns_must_agree_in_their_tables():
    stack = zf.load_basis([[0.1, 0.2, 1]] * 2, first_age=60)
    with pytest.raises(zf.BasisError, match="differ in their tables"):
        stack.with_columns(qi=[[0.1, 0.2, 1]] * 3)


def test_rows_in_a_list_keep_their_masks_and_their_digits():
    rows = [np.array([0.1, 0.2, 1], np.float32), np.array([0.3, 0.4, 1])]
    assert str(zf.load_basis(rows, first_age=60)[0].rate("qg", 60)) == "0.1"
    with pytest.raises(zf.BasisError, match="age 61 of table 1"):
        zf.load_basis([rows[0], np.ma.masked_equal(rows[1], 0.4)], first_age=60)
