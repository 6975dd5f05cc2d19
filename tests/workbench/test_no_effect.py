"""The notes and warnings on options without an effect, where two options or Python are involved."""

import re
import warnings

import pytest

import zinsfuss as zf
from support import ROOT
from zinsfuss.formulas import a_r, k, t, x
from zinsfuss.numeric.interest.fits.families import METHODS

AT = "--age 60 --rate 4%"
MEMBERS = ROOT / "examples" / "members.csv"


def unused(run):
    assert run.status == 0, run.err
    return re.findall(r"^note: (.*) ha(?:s|ve) no effect: ", run.err, re.MULTILINE)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (f"value A_moment --convention compound {AT}", ["--convention"]),
        (f"value a_r --convention=compound {AT}", ["--convention"]),
        (f"value a_r(x,t=12) --payments 4 --convention compound {AT}", ["--payments"]),
        (f"value a_r --retirement-age 65 {AT}", ["--retirement-age"]),
        ("value v --basis sult --rate 4%", ["--basis"]),
        (f"value a_g_temp --term 5 --set n=6 {AT}", ["--term"]),
        (f"value a_g_temp --set n=5 --set n=6 {AT}", ["--set n=5"]),
        (f"value V_teilwert --entry-age 30 --set x_e=35 --set widow_share=0 {AT}", ["--entry-age"]),
        (f"value a_g --basis sult --basis default-male {AT}", ["--basis sult"]),
        ("reserve --entry-age 62 --rate 4% --turnover --no-turnover", ["--turnover"]),
        ("basis show sult --basis default-female", ["--basis"]),
        ("basis check --complete qg --tolerance 1e-9", ["--tolerance"]),
        ("study a_g --age 90 --method harmonic --method pade --inputs 3", ["--method harmonic"]),
        ("study a_g --age 90 --method harmonic --inputs 2,5", ["--inputs 5"]),
        (
            "deprez --entry-age 62 --career-rise 1% --career-end 50",
            ["--career-rise", "--career-end"],
        ),
        ("approximate a_r --age 110 --method exponential --at 3%", ["--at"]),
        # Ordinary use.
        (f"value a_aiA --payments 12 --convention compound --retirement-age 67 {AT}", []),
        (f"value a_r --age 61 --basis sult --basis sult {AT}", []),
        (f"value V_teilwert --entry-age 30 --set widow_share=60% {AT}", []),
        ("study a_g a_aA --age 60 --retirement-age 63 --method pade --inputs 3", []),
        ("saxer A_term --scale 120% --retirement-age 63 --age 60 --rate 4%", []),
    ],
)
def test_which_options_get_a_note(cli, words, expected):
    assert unused(cli(words)) == expected


def test_the_note_says_why_and_leaves_the_result_alone(cli):
    plain, run = cli(f"value A_moment {AT}"), cli(f"value A_moment --convention compound {AT}")
    assert (run.status, run.out) == (0, plain.out)
    assert run.err == plain.err + (
        "note: --convention has no effect: A_moment has no instalments that a convention values\n"
    )


def test_a_convention_is_named_only_where_it_applies(cli):
    assert "follow the convention" not in cli("value beta --payments 12 --rate 4%").err
    assert "follow the convention mixed" in cli("value k --payments 12 --rate 4%").err


def test_a_format_that_the_output_file_overrules(cli, tmp_path):
    run = cli("reserve --entry-age 62 --rate 4% --format table --output", tmp_path / "a.csv")
    assert unused(run) == ["--format"]


def test_a_year_that_the_member_file_does_not_need(cli):
    assert unused(cli("reserve --rate 4% --year 2025 --members", MEMBERS)) == ["--year"]


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: zf.lambdify("A_moment", convention="compound"), "convention"),
        (lambda: zf.lambdify(a_r(x, t), convention="compound"), "convention"),
        (lambda: zf.lambdify(a_r(x, 12), payments=4), "payments"),
        (lambda: zf.lambdify("a_g_temp", term=5, n=6), "term"),
        (lambda: zf.precise_value("a_r", "sult", 65, 0.04, retirement_age=60), "retirement_age"),
        (lambda: zf.distribution("A", "sult", 65, 0.04, payments=12), "payments"),
        (lambda: zf.approximate("A", "sult", 125, (0.01, 0.02), payments=12), "payments"),
        (lambda: zf.lambdify("ix", _by_birth_year(), birth_year=1970), "birth_year"),
    ],
)
def test_python_warns_at_the_callers_line(call, name):
    with pytest.warns(zf.NoEffectWarning, match=f"^{name} has no effect: ") as caught:
        call()
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize("method", METHODS)
def test_a_rate_to_expand_at_changes_the_form_or_warns(method):
    case = "a_r", "sult", 110, (0.01, 0.07)
    with warnings.catch_warnings(record=True, action="always") as caught:
        forms = {
            zf.approximate(*case, method=method, terms=3, at=at).export() for at in (0.03, None)
        }
    assert len(forms) + len(caught) == 2


def _by_birth_year():
    scale = {"age": range(130), "improvement": [0.01] * 130}
    return zf.load_basis(improvement=scale, base_year=2020)


def test_python_does_not_warn_of_what_counts():
    with warnings.catch_warnings(action="error"):
        zf.lambdify("a_aA", _by_birth_year(), 63, 12, convention="compound", birth_year=1970)
        zf.lambdify(k(12), convention="woolhouse2")
        zf.lambdify("A", "sult", 65, 1, convention="mixed")
