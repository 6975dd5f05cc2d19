import re
from fractions import Fraction

import pytest
import sympy
from sympy import Eq

import zinsfuss as zf
from support import DATA, ROOT
from zinsfuss.derivations.language.documents import parse_claim
from zinsfuss.derivations.library import theorems
from zinsfuss.formulas import A, a_g, a_r, a_r_xy, a_rw_xy, a_w, d, qr, qw, qy, x, y

LINES = (DATA / "claims.txt").read_text().splitlines()[1:]
PAIRS = [[part.strip() for part in line.split("|")] for line in LINES]


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair[0])
def test_a_true_claim_is_proved_and_its_near_miss_refuted(pair):
    true, near_miss, *assuming = pair
    assert zf.prove(true, assuming).verdict == "proved"
    assert zf.prove(near_miss, assuming).verdict == "refuted"


@pytest.mark.parametrize("text", (DATA / "true_claims.txt").read_text().splitlines())
def test_a_true_claim_of_the_first_release_stays_proved(text):
    assert zf.prove(text.replace(";", "\n")).rows()[-1]["verdict"] == "proved"


def test_these_claims_are_not_the_catalogues():
    stated = {each.claim.relation for each in theorems()}
    assert sum(parse_claim(pair[0])[0].claim.relation not in stated for pair in PAIRS) >= 70


def test_a_formula_brings_its_own_parameters():
    assert zf.prove("lah_arithmetic(i=i0) = 2", "a0 = 2")


def test_a_closed_form_costs_no_assumption():
    ranges = "For all tables with p ≥ 0, p ≤ 1, t ≥ 1, i > -1."
    assert zf.prove("k_instalments").rows()[0]["detail"] == ranges


def test_sympy_expressions():
    assert zf.prove(Eq(A(x), 1 - d * a_g(x)))
    assert not zf.prove(Eq(A(x), 1 - d * a_r(x)))
    assert zf.prove(Eq(a_rw_xy(x, y), a_w(y) - a_r_xy(x, y)), Eq(qy, qw))
    own = zf.present_value("own", stays=1 - qr(x), pays=0.1)
    assert zf.prove(Eq(10 * own(sympy.Symbol("x")), a_r(x)))
    with pytest.raises(zf.FormulaError, match="not =="):
        zf.prove(A(x) == 1)


def test_a_counterexample_can_be_checked_by_hand():
    printed = zf.prove("a_g(x) = 1 + v*a_g(x+1)", "i = 1").text()
    shown = dict(re.findall(r"^    (\S+) = (\S+)", printed, re.MULTILINE))
    # One age cannot show it, and two do.
    assert list(shown) == ["x", "qᵍ(60)", "qᵍ(61)", "left", "right"]
    assert Fraction(shown["left"]) == 1 + (1 - Fraction(shown["qᵍ(60)"])) / 2
    assert (shown["qᵍ(61)"], shown["right"]) == ("1", "3/2")


def test_a_proof_shows_base_case_step_and_denominators(cli):
    run = cli("prove --steps", "a_g(x+1) = (a_g(x) - 1)*(1+i)/(1-qg(x))")
    assert "For all tables with i > -1, 1 - qᵍ(x) ≠ 0." in run.out
    run = cli("prove --steps", "A(x) = 1 - d*a_g(x)")
    for part in (
        "Base case, at the end of the table",
        "G(x) = v·(1 - qᵍ(x))·G(x + 1)",
        "1 + i ≠ 0",
    ):
        assert part in run.out
    latex = cli("prove --steps --latex", "A(x) = 1 - d*a_g(x)").out
    assert r"\ddot{a}^{g}_{x}" in latex
    assert latex.count(r"\begin{list}") == latex.count(r"\end{list}") > 1


@pytest.mark.parametrize(
    "claim",
    [
        "a_g(x) = a_g_temp(x, 12)",
        "a_g(x) <= 100",
        "qg(x)*(1 - qg(x))*(2*qg(x) - 1) = 0",
        "k(t) = k(1)*t",
        "(x - 60)*qg(x) = 0",
        "a_a(x) = a_a(x, z=65)",
    ],
)
def test_what_holds_only_on_small_tables_is_not_proved(claim):
    assert zf.prove(claim, seconds=4).verdict != "proved"


@pytest.mark.parametrize(
    ("claim", "assuming"),
    [
        ("Sum(hx(x+k), (k, 0, n-1)) <= n*(n+1)/2000", "hx <= n/1000"),
        ("Sum(hx(x+k), (k, 0, n-1)) = n*(n+1)/2000", "hx = n/1000"),
        ("Sum(qg(x+k), (k, 0, n-1)) >= n - n*(n+1)/2000", "qg >= 1 - n/1000"),
        ("hx(x+1) = hx(x) + 1/1000", "hx = z/1000, z = x + 2"),
    ],
)
def test_an_assumption_at_every_age_does_not_move_with_the_induction(claim, assuming):
    assert zf.prove(claim, assuming, seconds=3).verdict != "proved"


@pytest.mark.parametrize(
    ("claim", "condition"),
    [
        ("qg(x)/qg(x) = 1", "qᵍ(x) ≠ 0"),
        ("d/i = v", "i ≠ 0"),
        ("sqrt(i) >= 0", "i ≥ 0"),
        ("a_g(x, i=2*i) >= 1", "2·i > -1"),
    ],
)
def test_a_proof_lists_where_the_claim_is_defined(claim, condition):
    (row,) = zf.prove(claim).rows()
    assert (row["verdict"], condition in row["detail"]) == ("proved", True)


def test_nothing_is_proved_from_assumptions_that_no_table_meets():
    assert zf.prove("1 = 2", "qg = 2", seconds=3).verdict == "undecided"
    with pytest.raises(zf.FormulaError, match="contradict"):
        zf.prove("1 = 2", "x > z, x < z")


def test_out_of_time_is_undecided(cli):
    run = cli("prove --timeout 0.001", "diff(a_aw(x), i, 4) >= 0")
    assert (run.status, run.out.split(":")[0]) == (3, "undecided")
    assert "ran out" in run.out


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.txt")), ids=lambda p: p.name)
def test_the_examples(cli, path):
    run = cli("prove --format json", path)
    verdicts = [row["verdict"] for row in run.rows]
    if "mistake" in path.name:
        assert (run.status, verdicts.count("refuted")) == (1, 1)
    else:
        assert (run.status, set(verdicts)) == (0, {"proved"})


def test_the_first_wrong_step_is_pointed_out_by_line(cli, write):
    path = write(
        "#\r\nA(x) = 1 - d*a_g(x)\r\n  = 1 - i*a_g(x)\r\n  = 1 - a_g(x)*i\r\n  = 1\r\n".encode(
            "utf-16"
        )
    )
    rows = cli("prove --format json", path).rows
    assert [(row["line"], row["verdict"]) for row in rows] == [
        (2, "proved"),
        (3, "refuted"),
        (4, "proved"),
        (5, "refuted"),
    ]
    assert cli("prove", path).out.endswith("The first wrong step is on line 3.\n")


def test_an_assumption_holds_from_its_line_on():
    steps = "a_i(x) = a_r(x)\nassume qi = qr\na_i(x) = a_r(x)"
    assert zf.prove(steps).verdicts == ["refuted", "proved"]
