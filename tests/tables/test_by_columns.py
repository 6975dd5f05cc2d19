"""A long member file is read by columns, and must give what reading it row by row gives."""

import re

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from zinsfuss import BasisError
from zinsfuss.tables.files import delimited
from zinsfuss.tables.files.packed import Cells
from zinsfuss.tables.members import read_members
from zinsfuss.tables.members.bulk import are_distinct, plain_amounts

HEADER = "id,age,pension,status,sex"
ODD_LINES = [
    "",
    ",,,,",
    HEADER,
    "Total,,5000,,",
    "# a remark",
    "a remark",
    "x,70,,retired,m",
    "x,70,100,retired",
    "x,70,100,retired,m,more",
    "x,70,100,retired\ny,70,100,retired,m,",
    "x,seventy,100,retired,m",
    " x , 70 ,\t100,retired ,\xa0m",
    '"x,1",70,"1,200.50",retired,m',
    '"x\ny",70,100,retired,m',
    '"x,70,100,retired,m',
    "#REF!,70,100,retired,m",
    "7,70,100,retired,m",
    pytest.param("x" * 200_000 + ",70,100,retired,m", id="too long"),
]


def outcome(path):
    try:
        members = read_members(path)
    except BasisError as error:
        return str(error)
    return repr([e.tolist() if isinstance(e, np.ndarray) else e for e in vars(members).values()])


@pytest.mark.parametrize("odd", ODD_LINES)
def test_the_same_members_and_messages(odd, write, monkeypatch):
    monkeypatch.setattr(delimited, "_LINES_AT_ONCE", 20)
    lines = [f"{n},{65 + n % 30},{1000 + n}.5,retired,{'mf'[n % 2]}" for n in range(480)]
    # At the start of a block, at its end, and at the end of the file; then a bad row far after it.
    texts = [[HEADER, *lines[:at], odd, *lines[at:]] for at in (220, 239, 480)]
    texts.append([*texts[0][:-1], "z,-1,100,retired,m"])
    paths = [write("\n".join(each), f"members{n}.csv") for n, each in enumerate(texts)]
    taken, real = [], delimited.DelimitedRows.by_columns
    monkeypatch.setattr(
        delimited.DelimitedRows, "by_columns", lambda *e: taken.append(real(*e)) or taken[-1]
    )
    by_columns = [*map(outcome, paths)]
    assert any(taken)
    monkeypatch.setattr(delimited.DelimitedRows, "by_columns", lambda *_: None)
    assert by_columns == [*map(outcome, paths)]


@given(st.lists(st.from_regex(r"([0-9]{1,13}(\.[0-9]{1,2})?)?", fullmatch=True), min_size=1))
def test_plain_amounts_are_those_of_float(cells):
    np.testing.assert_array_equal(
        plain_amounts(Cells(cells)), [float(cell or "nan") for cell in cells]
    )
    assert are_distinct(cells) == (len(set(cells)) == len(cells))


@given(st.lists(st.text("01.\n ٣-", max_size=5) | st.just("1" * 14), min_size=1, max_size=3))
@example(["1.", "5"])
@example(["1..5"])
@example([".5"])
def test_nothing_else_is_a_plain_amount(cells):
    are_plain = all(re.fullmatch(r"([0-9]{1,13}(\.[0-9]{1,2})?)?", cell) for cell in cells)
    assert (plain_amounts(Cells(cells)) is not None) == are_plain


VARIED = st.integers(0, 99).map(lambda start: [*map(str, range(start, start + 60))])


@given(st.lists(VARIED | st.lists(st.sampled_from(["", "7", "a\nb"])), max_size=4), st.booleans())
def test_packed_cells_are_their_list(blocks, has_two_lines):
    cells, listed = Cells(), []
    for block in blocks:
        cells.extend(block := block + ["c\nd"] * has_two_lines)
        listed += block
    distinct, places = cells.numbered
    assert (distinct, [distinct[at] for at in places]) == ([*dict.fromkeys(listed)], listed)
    assert ([*cells], len(cells), cells.as_lines()) == (listed, len(listed), "\n".join(listed))
    assert (cells[:70], cells[-3:], cells[:]) == (listed[:70], listed[-3:], listed)
