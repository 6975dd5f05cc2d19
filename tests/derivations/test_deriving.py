"""`derive`. Expected formulas are the textbook's, and expected values are worked by hand."""

import csv
from fractions import Fraction
from math import exp, sqrt

import pytest
import sympy

import zinsfuss as zf
from support import ROOT
from zinsfuss.derivations import deciding
from zinsfuss.formulas import A, a_g, i, qg, x

OWN = """
define premium(x) = A(x)/a_g(x)
define reserve(x, n) = A(x+n) - premium(x)*a_g(x+n)
define second(x) = A(x, i=(1+i)^2 - 1)
define spread(x) = sqrt(second(x) - A(x)^2)/d
"""


def derive(question, **options):
    wanted, *known = question.split("; ")
    return zf.derive(wanted, known, **options)


@pytest.mark.parametrize(
    ("question", "formula"),
    [
        ("a_g_temp(x,n); A(x); A(x+n); E(x,n)", "(1 - A(x) - E(x,n)*(1 - A(x+n)))/d"),
        ("IA(x); a_g(x); Ia_g(x)", "a_g(x) - d*Ia_g(x)"),
        ("a_r(x,t=12); a_r(x,t=4); k(4); k(12)", "a_r(x,t=4) + k(4) - k(12)"),
        ("a_g_deferred(x,n); a_g(x+n); npx(x,n)", "v^n*npx(x,n)*a_g(x+n)"),
        ("a_g_temp(x,n,t=12); a_g_temp(x,n); E(x,n)", "a_g_temp(x,n) - k(12)*(1 - E(x,n))"),
        ("A(x)/a_g(x); a_g(x)", "1/a_g(x) - d"),
        ("a_g(60); a_g(62); qg(60); qg(61)", "1 + v*(1-qg(60))*(1 + v*(1-qg(61))*a_g(62))"),
        ("A_midyear(x); A(x)", "sqrt(1 + i)*A(x)"),
        ("d; A(x); a_g(x)", "(1 - A(x))/a_g(x)"),
        ("A(x+1); A(x); qg(x); a_r(x); a_g(x+1)", "1 - d*a_g(x+1)"),
    ],
)
def test_a_formula_is_proved_and_written_as_in_the_textbook(question, formula):
    found = derive(question)
    assert (found.verdict, found.expression, found.value) == ("proved", zf.parse(formula), None)


@pytest.mark.parametrize(
    ("id", "question", "options"),
    [
        ("given_5_2", "a_g_temp(x,n) - 1 + E(x,n); A(x)=0.3; A(x+n)=0.4; E(x,n)=0.35; i=5%", {}),
        (
            "given_5_7",
            "1000*a_g_temp(35,30,t=2); A(35)=0.188; A(65)=0.498; npx(35,30)=0.883",
            {"rate": "4%", "convention": "woolhouse2"},
        ),
    ],
)
def test_the_sample_questions(id, question, options):
    with (ROOT / "tests" / "data" / "models.csv").open(encoding="utf-8") as file:
        (value,) = (row["value"] for row in csv.DictReader(file) if row["id"] == id)
    found = derive(question, **options)
    assert (found.verdict, found.value) == ("proved", float(value))


@pytest.mark.parametrize(
    ("question", "value"),
    [
        ("A(61); A(60)=0.4; qg(60)=0.01; i=6%", (0.4 * 1.06 - 0.01) / 0.99),
        ("E(x,n); npx(x,n)=0.9; i=5%; n=10", 0.9 / 1.05**10),
        ("a_xy(x+1,y+1); a_xy(x,y)=9; qg(x)=0.1; qy(y)=0.2; v=0.8", 8 / 0.8 / 0.9 / 0.8),
        ("A_moment(x); a_g(x)=12; delta=0.05", 0.05 / (1 - exp(-0.05)) - 0.05 * 12),
        ("i; A(x)=0.3; a_g(x)=14.7", 0.05),
        # The shorter vⁿ·npx would lack numbers.
        ("E(x,n); A_endowment(x,n)=0.6; A_term(x,n)=0.1; npx(x,n)=0.8", 0.5),
        ("i; E(60,10)=0.5; npx(60,10)=0.9", 1.8**0.1 - 1),
        # These two hold only for the given term, and the given rate.
        ("a_g_temp(x,n); a_g(x)=14; a_g(x+10)=11; E(x,10)=0.55; n=10", 14 - 0.55 * 11),
        ("A(x,i=(1+i)^2-1); a_g(x,i=10.25%)=8; i=5%", 1 - 8 * 0.1025 / 1.1025),
    ],
)
def test_numbers_give_the_value(question, value):
    found = derive(question)
    assert (found.verdict, found.value) == ("proved", pytest.approx(value, rel=1e-13))


def test_a_rate_that_the_numbers_imply_is_eliminated():
    found = derive("a_g(x+1); A(x)=0.3; a_g(x)=14.7; A(x+1)=0.31")
    assert found.expression == zf.parse("a_g(x)*(1 - A(x+1))/(1 - A(x))")
    assert found.value == pytest.approx(21 * 0.69)


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ("a_g(x); A(x)=0.3", "no value without the rate"),
        ("E(x,n); npx(x,n)=0.9; i=5%", "no value without a number for n"),
        ("a_g(x); A(x)=1; i=0", "does not hold at these numbers"),
        ("i; v - v^2=0.21", "The rate is 42.85714286% or 233.3333333%"),
    ],
)
def test_it_says_why_there_is_no_value(question, words):
    found = derive(question)
    assert found.rows()[0]["value"] is None
    assert words in found.text()


@pytest.mark.parametrize(
    ("question", "assume", "verdict", "words"),
    [
        ("a_i(x); a_r(x)", (), "refuted", "do not fix"),
        ("E(x,n); A(x); a_g(x)", (), "refuted", "do not fix"),
        ("i; A(x)=0.3", (), "refuted", "do not fix"),
        ("a_g(x); qg(x)=1", (), "undecided", "as extreme as 0 or 1"),
        ("qg(x); a_g_temp(x,3)", "qg(x+1) = qg(x)", "undecided", "up to degree 4"),
        ("a_g(x); A(x)", "a_r(x) = 7", "undecided", "No ordinary table"),
        ("n; E(x,n); npx(x,n)", (), "undecided", "only the rate"),
    ],
)
def test_it_says_why_there_is_no_formula(question, assume, verdict, words):
    found = derive(question, assume=assume)
    assert (found.verdict, found.expression, bool(found)) == (verdict, None, False)
    assert words in found.text()


def test_a_narrow_range_does_not_mislead_the_guess():
    found = derive("E(x,n); npx(x,n)", assume="n <= 2")
    assert (found.verdict, found.expression) == ("proved", zf.parse("v^n*npx(x,n)"))


def test_it_names_what_was_not_needed():
    assert derive("A(x); a_g(x); qg(x)").text().endswith("Not needed: qᵍ(x).")


def test_an_assumption_can_fix_it():
    assert derive("a_i(x); a_r(x)", assume="qi = qr").expression == zf.parse("a_r(x)")


def test_what_is_not_proved_is_not_called_so(monkeypatch):
    monkeypatch.setattr(deciding, "find_proof", lambda *_, **__: None)
    monkeypatch.setattr(deciding.Refuter, "thoroughly", lambda *_: None)
    found = derive("a_g(x); A(x)=0.3; i=5%")
    assert (found.verdict, found.value, found.rows()[0]["replayed"]) == ("checked", 14.7, False)
    assert "is not proved" in found.text()
    # Unless it is proved that A fixes ä, the two together might fix more than A alone.
    assert derive("E(x,n); A(x); a_g(x)").verdict == "undecided"


@pytest.mark.parametrize(
    ("question", "assume", "words"),
    [
        ("A(x+1); A(x)=0.3; a_g(x)=15; i=5%", (), "given as 15, but .* make it 14.7"),
        ("a_g(x); A(x)=0.3; i=5%; d=0.06", (), "contradict each other"),
        ("qg(x); a_g(x)=10; a_g(x+1)=5; i=5%", (), "no table has these numbers"),
        ("a_g(x); A(x)=0.3; i=5%", "i < 0", "contradict the assumption"),
        ("a_g(x); A(x)=0.3; v=-1", (), "no rate from"),
        ("a_g(x); A(x)=0.3; A(x)=0.4", (), "given twice"),
        ("a_g(x); A(x)=A(y)", (), "does not give a quantity a number"),
        ("a_g(x); A(x)<1", (), "does not give a quantity a number"),
        ("a_g(x)=1; A(x)", (), "is a claim"),
        ("E(x,n); n=2.5", (), "whole number"),
        ("E(x,n); n=1e9", (), "past the limit"),
        ("1e400*a_g(x); A(x)=0.3; i=5%", (), "past the limit"),
        ("a_g(x); i=-1", (), "cannot be -1"),
        ("a_g(x); B(x", (), "in the known quantity"),
    ],
)
def test_bad_input_is_refused(question, assume, words):
    with pytest.raises(zf.FormulaError, match=words):
        derive(question, assume=assume)


def test_a_difference_by_rounding_gets_a_note():
    found = derive("A(x)/a_g(x); A(x)=0.2857; a_g(x)=15; i=5%")
    assert found.value == float(Fraction("0.2857") / 15)
    assert "rounding can explain that" in found.notes[0]


def test_own_definitions(write):
    path = write(OWN, "own.txt")
    found = derive("reserve(x,n); a_g(x); a_g(x+n)", definitions=path)
    assert (found.verdict, found.expression) == ("proved", zf.parse("1 - a_g(x+n)/a_g(x)"))
    found = derive("spread(x); A(x)=0.3; second(x)=0.12; d=0.05", definitions=path)
    assert found.value == pytest.approx(sqrt(0.03) / 0.05)


def test_an_own_model_in_sympy():
    lapse = zf.column("lapse")
    model = zf.model("policy", {("held", "lapsed"): lapse(x), ("held", "dead"): qg(x)})
    held = model.probability("held", "held")
    found = zf.derive(held(x, 2), {held(x, 1): 0.9, qg(x + 1): 0.02, "lapse(x+1)": 0.08})
    assert (found.verdict, found.value) == ("proved", 0.81)


def test_a_float_in_an_equation_counts_as_typed():
    assert zf.derive(a_g(x), [sympy.Eq(A(x), 0.3), sympy.Eq(i, 0.05)]).value == 14.7


def test_the_certificate_replays(tmp_path):
    (path := tmp_path / "proof.json").write_text(zf.derive(a_g(x), A(x)).certificate())
    assert not zf.replay(path).differences


@pytest.mark.parametrize(
    ("words", "status", "row"),
    [
        ("a_g(x) --known A(x)", 0, {"expression": "(1 - A(x))/d", "verdict": "proved"}),
        ("a_g(x) --known A(x)=0.3 --rate 5%", 0, {"value": 14.7}),
        ("a_i(x) --known a_r(x)", 1, {"expression": None, "verdict": "refuted"}),
        ("a_g(x) --known A(x) --timeout 1e-9", 3, {"verdict": "undecided"}),
    ],
)
def test_the_command(cli, words, status, row):
    run = cli("derive", *words.split(), "--format", "json")
    assert run.status == status
    assert row.items() <= run.rows.items()
    assert ("value" in run.rows) == ("value" in row)
