"""Text that is read as its writer hardly meant it keeps its reading, and gets a note."""

import subprocess
import sys

import pytest
import sympy

import zinsfuss as zf
from support import DATA, ROOT
from zinsfuss.derivations.language.documents import parse_derivation
from zinsfuss.derivations.language.parser import parse_expression
from zinsfuss.formulas import a_r, a_w, a_xy, n, pa, qg, qw, v, x, x_e, y, z
from zinsfuss.formulas.notes import notes_to

w = sympy.Symbol("w")


def notes_on(text):
    notes = []
    with notes_to(notes.append):
        parse_derivation(text.replace("; ", "\n"))
    return notes


@pytest.mark.parametrize(
    ("text", "read", "meant"),
    [
        ("A(x,n) = 1", "n as the rate i", "A_term(x, n) or A_endowment(x, n)"),
        ("A(x,5) = 1", "the rate i, 500%", "5%"),
        ("A(x,z-x) = 1", "z - x as the rate", "A_term(x, z - x)"),
        ("IA(x,n) = 1", "n as the rate", "i=n"),
        ("A(x,i=4) = 1", "400%", "4%"),
        ("assume i = 3.5; A(x) = 1", "350%", "3.5%"),
        ("a_g(x,n) = 1", "n as the number of payments", "a_g_temp(x, n)"),
        ("a_r(x+1,10) = 1", "10 as the number of payments", "a_r_temp(x + 1, 10)"),
        ("a_g(x,z) = 1", "z as the number of payments", "a_g_temp(x, z - x)"),
        ("a_a(x,n) = 1", "n as the number of payments", "z=x + n"),
        ("a_a(x,z) = 1", "z as the number of payments", "z=z"),
        ("a_g(x,y) = 1", "y as the number of payments", "a_xy(x, y)"),
        ("a_rw(x,y) = 1", "y as the number of payments", "a_rw_xy(x, y)"),
        ("Sum(a_g(x,k),(k,1,n)) = 1", "k as the number of payments", "a_g_temp(x, k)"),
        ("A_term(x,n,12) = 1", "12 as the rate", "12%"),
        ("a_xy(x,n) = 1", "n as the spouse's age", "y=n"),
        ("npx(n,x) = 1", "x as the term", "npx(x, n)"),
        ("E(x,z) = 1", "z as the term", "E(x, z - x)"),
        ("k(x) = 1", "x as the number of payments", "kx(x)"),
        ("P_level(x) = 1", "x as the number of payments", "has no age"),
        ("v(n) = 1", "n as the rate", "v^(n)"),
        ("d(12) = 1", "12 as the rate", "12*(1 - v^(1/12))"),
        ("v(1-qg(x)) = 1", "as the rate", "v*(1 - qg(x))"),
        ("d(a_g(x)) = 1", "as the rate", "d*(a_g(x))"),
        ("v(1+i) = 1", "as the rate", "v*(1 + i)"),
        ("Sum(k(k+1),(k,0,n)) = 1", "as the number of payments", "k*(1 + k)"),
        ("e^delta = 1+i", "e is the age", "exp(delta)"),
        ("(e)**(-delta*n) = v^n", "e is the age", "exp(-n*delta)"),
        ("ln(e) = 1", "e is the age", "exp(1)"),
        ("(1+i)^1/t = 1", "divides the power", "^(1/…)"),
        ("i^(12) < i", "is a power", "12*((1 + i)^(1/12) - 1)"),
        ("a_g(x)^(12) < 1", "is a power", "a_g(x, t=12)"),
        ("assume t = 12; a_g(x) = 1", "line 2: a_g(x) is paid yearly", "a_g(x, t=t)"),
        ("assume 1 < t; a_r(x+1) = 1", "a_r(x + 1) is paid yearly", "a_r(x + 1, t=t)"),
        ("assume t = 4; a_g(x) = a_g(x,t=1) - k(t)", "a_g(x) is paid yearly", "a_g(x, t=t)"),
        ("assume t = 4; define u(x) = a_g(x); u(x) = 1", "line 2: a_g(x) is paid yearly", "t=t"),
        ("assume n = 10; a_g(x) <= 10", "a_g(x) has no term", "a_g_temp(x, n)"),
        ("assume j = 2%; a_r(x) >= 1", "has no rate of growth", "a_r_growing(x, j=j)"),
        ("define u(x) = A(x); u(x,n) = 1", "n as the rate", "i=n"),
        ("define u(x) = present_value(stays=1, pays=1, until=n); 1 = 1", "the age n", "x + n"),
        (
            "1 = 1; define u(x) = present_value(stays=(1-qg(x))*(1-qg(e)), pays=1)",
            "line 2: in u, the age e of qg(e) in `stays` does not rise",
            "write y for a second life",
        ),
    ],
)
def test_a_note_says_how_it_was_read_and_what_was_meant(text, read, meant):
    (note,) = notes_on(text)
    assert read in note
    assert meant in note


@pytest.mark.parametrize(
    "text",
    [
        "a_g(x,12) + a_g(x,t) + a_g(x,2*t) + a_g(x,t=n) + a_g(x,t=10) = k(10) + k(n)",
        "A(x,j) + A(x,0) + A(x,4%) + A(x,2*i) + A(x,i=n) + A(x,i=1) = v(j) + d((1+i)^2-1)",
        "E(x,z-x) + npx(0,x) + E(x_e,x-x_e) + a_xy(x,x+n) + a_xy(60,57) = a_a(x,1,i,x+n)",
        "exp(delta) + 1e2 + i^2 + i^12 + (1+i)^(1/t) + v^(12) = R(x-e) + v^e",
        "assume t = 12; a_g(x,t=t) = a_g(x) - k(t)",
        "assume t = 12; a_g(x,t=1) >= A(x)",
        "assume t >= 1; a_g(x) >= 1",
        "assume t >= 2; alpha(t)*a_g(x) - beta(t) <= a_g(x)",
        "a_g(x) >= 1; assume t = 12; k(t) < 1",
        "assume n = 10; a_g(x) >= 1; a_g_temp(x,n) <= 10",
        "define u(x,t) = a_g(x,t=t); u(x,n) >= 0",
        "define u(x) = present_value(stays=pa(x), until=z, final=a_r(z)); u(x) = a_aA(x)",
    ],
)
def test_ordinary_text_gets_no_note(text):
    assert notes_on(text) == []


def test_our_own_claims_and_examples_get_no_note():
    texts = [path.read_text(encoding="utf-8") for path in (ROOT / "examples").glob("*.txt")]
    for line in (DATA / "claims.txt").read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            claim, _, *assumed = line.split(" | ")
            texts.append("\n".join([*(f"assume {each}" for each in assumed), claim]))
    assert len(texts) > 70
    assert [note for text in texts for note in notes_on(text)] == []


def test_the_catalogue_gets_no_note():
    program = "from zinsfuss.derivations.library import theorems; theorems()"
    subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", program], check=True)


def test_a_conclusion_holds_its_notes_and_shows_them():
    conclusion = zf.prove("a_g(x) = a_g(x, t=1)", "t = 12")
    (note,) = conclusion.notes
    assert conclusion.verdict == "proved"
    assert conclusion.text().startswith(f"note: {note}\nproved")
    assert zf.prove("a_g(x) >= 1").notes == ()


@pytest.mark.parametrize("options", ["", "--latex", "--format json"])
def test_prove_prints_a_note_once_on_standard_error(cli, options):
    run = cli(f"prove {options}", "A(x,n) + A(x,n) = 2*A(x,i=n)")
    assert (run.status, run.err.count("note: A(x, n) takes n as the rate")) == (0, 1)
    assert "takes" not in run.out


def test_value_keeps_the_reading_and_notes_it_once(cli, write):
    path = write("define u(x) = a_g(x,10)\n", "own.txt")
    options = "--basis sult --age 65 --rate 5% --format json"
    named = cli(f"value a_g(x,t=10) {options}")
    for run in cli(f"value a_g(x,10) {options}"), cli(f"value u {options} --definitions", path):
        assert run.rows == named.rows
        assert run.err.count("a_g_temp(x, 10)") == 1
    assert f"note: {path}, line 1: a_g(x, 10) takes" in run.err


def test_a_note_comes_before_the_error_that_it_explains(cli):
    assert "exp(delta)" in cli("value e^delta --basis sult --rate 5%").err.splitlines()[0]


def test_python_warns_at_the_line_of_the_caller():
    with pytest.warns(zf.ReadingWarning, match="A_endowment") as caught:
        zf.lambdify("A(x,10)", "sult")
    assert [each.filename for each in caught] == [__file__]
    with pytest.warns(zf.ReadingWarning):
        assert parse_expression("a_r(x,n)") == a_r(x, t=n)


def test_a_second_life_ages_only_as_y():
    """The figures are direct sums on the Standard Ultimate Person Table."""
    with pytest.warns(zf.ReadingWarning, match="the age w of qg.w.*write y") as caught:
        frozen = zf.present_value("j", stays=(1 - qg(x)) * (1 - qg(w)), pays=1)
    assert [each.filename for each in caught] == [__file__]
    joint = zf.present_value("j", stays=(1 - qg(x)) * (1 - qg(y)), pays=1)
    assert zf.lambdify(frozen, "sult", w=60)(65, 0.05) == pytest.approx(13.1249, abs=5e-5)
    assert zf.lambdify(joint, "sult")(65, 0.05, 60) == pytest.approx(12.3738, abs=5e-5)


@pytest.mark.parametrize(
    "parts",
    [
        {"stays": (1 - qg(x)) * (1 - qg(60))},
        {"stays": (1 - qg(x)) * (1 - qw(x_e - 3))},
        {"stays": (1 - qg(x)) * (1 - qg(y)) * (1 - qg(w))},
        {"stays": 1 - qg(w), "until": z},
        {"stays": 1 - qg(x + n), "until": x + n},
        {"stays": (1 - qg(x)) * zf.formula("lives", equals=1 - qg(w))()},
        {"stays": 1 - qg(x), "pays": v * qg(x) * a_w(w + 1)},
        {"stays": 1 - qg(x), "pays": v * qg(x) * a_w(60)},
        {"stays": 1 - qg(x), "pays": v * qg(60)},
        {"stays": pa(x), "until": z, "final": a_xy(x, w)},
    ],
)
def test_a_life_that_does_not_age_is_warned_of(parts):
    with pytest.warns(zf.ReadingWarning, match="does not rise with the years"):
        zf.present_value("own", **parts)


@pytest.mark.parametrize(
    "parts",
    [
        {"stays": (1 - qg(x)) * (1 - qg(x + w))},
        {"stays": 1 - qg(sympy.Min(x, 90)), "until": z},
        {"stays": (1 - qg(x)) * (1 - qg(w - n)), "until": x + n},
        {"stays": 1 - qg(x), "pays": sympy.Sum(qg(w), (w, x, x + 2))},
        {"stays": pa(x), "until": z, "final": a_r(z) + a_w(60), "pays": a_r(z) + a_r(65)},
        {"stays": pa(x), "until": sympy.Symbol("m", integer=True), "final": a_r(x)},
    ],
)
def test_an_age_that_moves_or_is_fixed_on_purpose_is_not(parts):
    notes = []
    with notes_to(notes.append):
        zf.present_value("own", **parts)
    assert notes == []


def test_a_file_that_names_its_own_second_life_is_told_of_y():
    with pytest.raises(zf.FormulaError, match="second life is y"):
        notes_on("define u(x,w) = present_value(stays=(1-qg(x))*(1-qg(w)), pays=1); 1 = 1")


@pytest.mark.parametrize(
    ("text", "is_tied"),
    [
        ("assume j = i; diff(a_r_growing(x), i) <= 0", True),
        ("assume j = i; define f(x) = diff(a_r_growing(x), i); f(x) <= 0", True),
        ("variable c: real; assume c = delta; diff(a_g(x), c) = 0", True),
        ("assume qg(x) = q; diff(a_g(x), q) = 0", True),
        ("assume qr = qg; diff(a_r(x), qg(x)) = 0", True),
        ("assume n = z - x; diff(abar_g_temp(x, n), x) <= 0", True),
        ("assume z = x + n; limit(a_a(x), n, oo) = a_a(x)", True),
        ("assume i = 4%; diff(v, i) = -v^2", False),
        ("assume j <= i; diff(a_r_growing(x), i) <= 0", False),
        ("assume qr = qg; diff(a_r(x), i) = diff(a_g(x), i)", False),
        ("assume qg(x) = 0.1; diff(a_g(x), qg(x)) <= 0", False),
        ("assume mu_g(x) = 1/(w - x); diff(ebar_g(x), x) = -1/2", False),
        ("diff(v, i) = -v^2; assume j = i; (1 + j)*v = 1", False),
    ],
)
def test_a_derivative_or_limit_does_not_follow_an_assumed_equation(text, is_tied):
    assert sum("holds all else fixed" in note for note in notes_on(text)) == is_tied
