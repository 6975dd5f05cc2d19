"""The fuzzer itself: its oracle knows the right values, and a wrong answer does not get past it."""

import csv
import signal
from fractions import Fraction
from random import Random

import pytest

from fuzzing.oracle import catalogue, evaluation
from fuzzing.oracle.cases import Condition
from fuzzing.oracle.judging import judge_proof
from fuzzing.oracle.tables import COLUMNS, NOBODY, Table
from fuzzing.product import Answer, Counterexample
from fuzzing.running import Run
from fuzzing.syntax import read, read_derivation
from support import DATA, FALSE_CLAIMS, ROOT


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


@pytest.mark.parametrize(
    "row",
    [
        row
        for row in rows_of(DATA / "values.csv")
        if row["name"] in catalogue.VALUES and row["rate"] == "0.06"
    ],
    ids=lambda row: row["name"],
)
def test_the_oracle_gives_the_reference_values(row, monkeypatch):
    monkeypatch.setattr(evaluation, "MOST_WORK", 10**6)
    entries = {
        (column, int(line["age"])): Fraction(line[column])
        for line in rows_of(ROOT / "tables/data/default-male.csv")
        for column in COLUMNS
        if line[column]
    }
    on = evaluation.Evaluation(Table(Random(0), NOBODY, 120, entries), {}, horizon=120)
    given = {"x": "age", "y": "age", "t": "payments", "i": "rate", "z": "retirement_age"}
    arguments = (Fraction(row[given[name]]) for name in catalogue.PARAMETERS[row["name"]])
    found = on.value(row["name"], *arguments)
    assert abs(found - Fraction(row["value"])) < Fraction(1, 10**27)


@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("diff(sqrt(1 + i)*log(1 + i), i) = (delta/2 + 1)*sqrt(v)", "diff(sqrt(v), i) = sqrt(v)/2"),
        ("diff(diff(i^3*j^2, i, 2), j) = 12*i*j", "diff(diff(i^3, i), i) = 3*i"),
        ("exp(delta) = 1 + i", "exp(delta) = 1 + i + 1/10^40"),
        ("Sum(1, (k, 3, n)) = max(n - 2, 0)", "Sum(1, (k, 3, n)) = n - 2"),
        ("assume hx = 0; a_rw(x + 2) = 0", "assume hx(x) = 0; a_rw(x) = 0"),
        ("-2^2 = 1 - 2 - 3", "2^3^2 = 64"),
        ("assume qi >= qr; a_i(x) <= a_r(x)", "assume qi(x) >= qr(x); a_i(x) <= a_r(x)"),
    ],
)
def test_the_oracle_tells_a_true_claim_from_a_near_miss(true, false):
    right, wrong = (judge_proof(Random(0), read_derivation(text)[-1]) for text in (true, false))
    assert (right.cases > 0, right.fault, bool(wrong.fault)) == (True, "", True)


def test_the_oracle_sees_through_nearly_all_known_false_claims():
    """The few others need an irrational rate, or a quantity that it does not know."""
    steps = (read_derivation(text)[-1] for text in FALSE_CLAIMS)
    assert sum(not judge_proof(Random(0), step).fault for step in steps) <= 6


def run_on(text, answer):
    run = Run(seconds=1, answers=lambda *_, **__: [answer])
    run.try_text(text)
    return run


def test_a_proof_is_tested_only_under_its_conditions():
    def run_under(condition):
        return run_on("v^n <= 1", Answer("proved", (Condition(read(condition)),)))

    assert run_under("i > -1").findings
    assert str(run_under("i >= 0")).startswith("1 proved")
    assert not run_under("i >= 0").findings
    assert run_under("i < -1").counts == {"untested": 1}


@pytest.mark.parametrize(
    ("text", "left", "right", "complaint"),
    [
        ("qg(x) = 1", "1/2", "1", ""),
        ("qg(x) <= 1", "1/2", "1", "the claim holds"),
        ("qg(x) = 1", "1/3", "1", "the sides are 0.5 and 1"),
        ("qg(x + 1) = 1", "1/2", "1", "the sides are"),
        ("n^2/n > 0", "0", "0", "undefined"),
        ("assume n > 0; qg(x) = 1", "1/2", "1", "breaks the assumption"),
        ("assume qg >= 3/4; qg(x) = 1", "1/2", "1", "breaks the assumption"),
    ],
)
def test_a_counterexample_is_evaluated_anew(text, left, right, complaint):
    values, entries = {"x": read("60"), "n": read("0")}, {("qg", 60): read("1/2")}
    found = Counterexample(values, entries, read(left), read(right))
    findings = run_on(text, Answer("refuted", counterexample=found)).findings
    assert [complaint in each.complaint for each in findings] == [True] * bool(complaint)


def test_a_rejected_proof_and_a_crash_are_findings():
    assert run_on("v > 0", Answer("undecided", reason="this is a bug")).findings
    crashing = Run(seconds=1, answers=lambda *_, **__: 1 / 0)
    crashing.try_text("assume i > 0; v < 1")
    assert str(crashing.findings[0]).endswith("division by zero\nassume i > 0\nv < 1")


@pytest.mark.skipif(not hasattr(signal, "SIGPROF"), reason="needs a timer of processor time")
def test_a_hang_is_a_finding():
    hanging = Run(
        seconds=0, grace=0.05, answers=lambda *_, **__: (n for n in range(10**9) if n < 0)
    )
    hanging.try_text("v > 0")
    assert "no answer after 0.05 seconds" in hanging.findings[0].complaint
