"""A theorem that is not replayed says so. That there is no other is tested with `verify`."""

import re

from checker.manual import NOT_REPLAYED, SECTION
from zinsfuss.derivations.library import theorems
from zinsfuss.verify.checks import checks
from zinsfuss.verify.interest.checks import for_every_order, limits, orders

MARK = "Not replayed by the checker"
REPLAYED, ARGUED = "d_from_v", ["k_limit", "M_g_commutation", "guettinger_at_a_half"]


def test_the_counts_in_the_manual():
    count = len([*theorems(), *for_every_order, *orders, *limits])
    assert f"{count - len(NOT_REPLAYED)} of the {count} theorems are replayed" in SECTION
    assert checks().keys() >= NOT_REPLAYED
    assert len(NOT_REPLAYED) <= count / 10


def test_prove(cli):
    for id in (REPLAYED, *ARGUED[:2]):
        (row,) = cli("prove --format json", id).rows
        assert (row["verdict"], row["replayed"]) == ("proved", id == REPLAYED)
        assert (MARK in cli("prove", id).out) == (id != REPLAYED)


def test_verify(cli):
    rows = cli("verify --format json", REPLAYED, *ARGUED).rows
    marks = {row["id"]: (row["replayed"], MARK in row["detail"]) for row in rows}
    assert marks == {REPLAYED: (True, False)} | dict.fromkeys(ARGUED, (False, True))
    listed = re.search("not replayed: (.*)", cli("verify", REPLAYED, *ARGUED).out)[1]
    assert set(listed.split(", ")) == set(ARGUED)


def test_the_formula_book(cli, tmp_path):
    path = tmp_path / "book.html"
    assert cli("report --output", path, REPLAYED, *ARGUED).status == 0
    page = path.read_text("utf-8")
    for id in (REPLAYED, *ARGUED):
        verdict = re.search(rf'id="{id}".*?class="verdict proved">([^<]*)', page, re.DOTALL)[1]
        assert verdict == ("proved" if id == REPLAYED else "proved, not replayed")
