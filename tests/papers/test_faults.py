import re
from dataclasses import replace

import pytest

import zinsfuss as zf
from support import ROOT
from zinsfuss.derivations.library import faults
from zinsfuss.verify import checks
from zinsfuss.verify.papers import printed
from zinsfuss.verify.results import Setting


def test_each_fault_is_refuted_just_above_its_correction_and_is_in_the_manual(cli):
    run = cli("verify faults --format json")
    wrong, right = run.rows[::2], run.rows[1::2]
    assert run.status == 0
    assert [row["verdict"] for row in wrong] == ["refuted"] * 8
    assert [row["id"] for row in wrong] == [f"{row['id']}_as_printed" for row in right]
    assert {row["verdict"] for row in right} == {"proved", "checked"}
    page = (ROOT / "docs" / "faults.md").read_text(encoding="utf-8")
    assert {row["id"] for row in right} <= set(re.findall(r"`(\w+)`", page))


def test_the_three_papers_together_bring_all_faults():
    assert set(checks.selected(["faults"])) < set(checks.selected(["saxer", "thalmann", "deprez"]))
    assert {check.topic for check in checks.selected(["saxer"])} == {"saxer"}


def test_a_claim_that_is_not_refuted_fails(monkeypatch):
    corrected, fault = next(iter(faults().items()))
    monkeypatch.setitem(faults(), corrected, replace(fault, claim=corrected.claim))
    as_printed, _ = checks._with_its_fault(corrected, "faults")
    result = as_printed.run(Setting(zf.load_basis()))
    assert (result.verdict, result.passed) == ("proved", False)


def test_a_figure_that_is_not_refuted_fails():
    table = next(table for table in printed._TABLES if table.misprint)
    sound = replace(table, misprint=printed.Misprint("table B, wait 3, age 2", 16.459))
    results = [check.run(None) for check in sound.checks()]
    assert [result.passed for result in results] == [False, False, True]


def test_the_tolerances_and_counts():
    figures = printed.printed_figures()
    allowed = {f["label"].split(",")[1]: f["tolerance"] for f in figures if "K2" in f["label"]}
    assert [round(each) for each in allowed.values()] == [229, 223, 216]
    assert [f["is_misprint"] for f in figures] == [not f["agrees"] for f in figures]
    assert sum(f["table"] == "thalmann_table_K2" for f in figures) == 51
    largest = [f["recomputed"] for f in figures if f["table"] == "saxer_largest_errors"]
    assert largest == pytest.approx([2.93, 4.31, 2.77, 6.84, 1.41, 1.40], abs=0.005)


@pytest.mark.parametrize("format", ["table", "json"])
def test_verify_says_what_cannot_be_recomputed(cli, monkeypatch, format):
    one = [checks.checks()["deprez_table_F"]]
    monkeypatch.setattr("zinsfuss.api.formulas.verifying.selected", lambda _: one)
    run = cli(f"verify deprez --format {format}")
    assert "annot recompute Deprez's table E" in (run.out if format == "table" else run.err)
