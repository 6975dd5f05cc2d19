"""One form for several ages: its bound holds at each of them, in every language."""

import csv
import io
import json
import math
import pickle
import re
import shutil
from fractions import Fraction

import numpy as np
import pytest
import sympy

import zinsfuss as zf
from doubles import in_a_spreadsheet, in_c
from models.chains import FIRST_AGE, Chain
from zinsfuss.formulas import i, x

KINDS = ["shared", "formula"]
RATES = [0.01, 0.0137, 0.04, 0.0651, 0.07]


def worst_error(form, computed, true):
    return np.abs((np.array(computed) - true) / (np.where(true, true, 1) ** form.is_relative)).max()


def assert_holds(form, function, rates=None):
    """Against the fast path, whose own rounding is far below these bounds."""
    ages, rates = np.array(form.ages)[:, None], np.linspace(*(rates or form.rates), 301)
    worst = worst_error(form, form(ages, rates), function(ages, rates))
    assert form.error_bound / 1.2 < worst <= form.exact_error_bound <= form.error_bound


def test_shared_exponents_serve_all_ages_of_an_active():
    form = zf.approximate("a_ai", age=range(20, 65), tolerance=1e-8, across_ages="shared")
    assert (form.terms <= 8, form.error_bound <= 1e-8, form.is_relative) == (True, True, True)
    assert_holds(form, zf.lambdify("a_ai"))


def test_one_formula_serves_all_ages_of_a_retiree():
    form = zf.approximate("a_r", "sult", range(55, 91), (0.01, 0.07), 1e-5, across_ages="formula")
    assert (form.terms <= 40, form.error_bound <= 1e-5, form.is_relative) == (True, True, True)
    assert len(form.coefficients) == form.terms + len(["age0", "delta0"])
    assert_holds(form, zf.lambdify("a_r", "sult"))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("name", "options", "is_relative"),
    [
        ("a_r", {"payments": 12}, True),
        ("a_aiA/a_a", {}, True),
        ("-A", {}, True),
        ("a_r - 14", {}, False),
        ("a_r", {"absolute": True}, False),
    ],
)
def test_other_kinds_of_value(kind, name, options, is_relative):
    form = zf.approximate(
        name, age=[58, 62, 60, 61], rates=(-0.01, 0.06), tolerance=1e-4, across_ages=kind, **options
    )
    assert (form.ages, form.is_relative) == ([58, 60, 61, 62], is_relative)
    assert form.meets_tolerance
    assert_holds(form, zf.lambdify(name, payments=options.get("payments", 1)))


def test_an_age_at_which_the_value_is_zero():
    shared, formula = (zf.approximate("a_ai", age="63..65", across_ages=kind) for kind in KINDS)
    assert (shared.is_relative, shared(65, 0.03), shared.rows()[-1]["error_bound"]) == (True, 0, 0)
    assert not formula.is_relative
    assert "at age 65 the value is 0" in formula.notes[-1]
    for form in (shared, formula):
        assert_holds(form, zf.lambdify("a_ai"))


@pytest.mark.parametrize("kind", KINDS)
def test_a_users_own_model(kind):
    tenths = [Fraction(1 + k % 4, 10) for k in range(12)]
    moves = {("a", "b"): tenths, ("b", "a"): tenths[::-1], ("b", "c"): tenths}
    chain = Chain(moves, {"b": 1, ("b", "c"): 5}, {"a": 2}, 10)
    cover, ages = chain.cover()["a"](x, 10), [FIRST_AGE, FIRST_AGE + 1]
    form = zf.approximate(cover, chain.basis(), ages, across_ages=kind)
    true = np.array([float(chain.value("a", Fraction(rate))) for rate in RATES])
    assert worst_error(form, form(FIRST_AGE, RATES), true) <= form.error_bound <= 1e-6


def in_cells(text, age, rates, names=("SUMPRODUCT", "MATCH", ",")):
    """The block of shared exponents, with its one formula worked out from the cells it names."""
    cells = [line.split("\t") for line in text.splitlines()]
    product, match, comma = names
    block = r"\$(\w)\$(\d+):\$(\w)\$(\d+)"
    lookup = rf"INDEX\({block}{comma}{match}\(B1{comma}{block}{comma}0\){comma}0\)"
    corners = re.fullmatch(rf"={product}\({lookup}/\(1\+A1\)\^{block}\)", cells[0][2]).groups()
    weights, ages, (times,) = (
        [row[ord(left) - 65 : ord(right) - 64] for row in cells[int(top) - 1 : int(bottom)]]
        for left, top, right, bottom in (corners[at : at + 4] for at in (0, 4, 8))
    )
    pairs = zip(weights[ages.index([str(age)])], times, strict=True)
    terms = (f"({w.lstrip('=')})/(1+A1)^({time})" for w, time in pairs)
    return in_a_spreadsheet("=" + "+".join(terms), rates, "." if comma == "," else ",")


def in_every_language(form, age, rates):
    exported = eval(form.export("sympy"), {**vars(sympy), "x": x, "i": i})
    values = {
        "call": form(age, rates),
        "python": [eval(form.export(), {**vars(math), "x": age, "i": rate}) for rate in rates],
        "sympy": [sympy.lambdify((x, i), exported, "math")(age, rate) for rate in rates],
        "expression": sympy.lambdify(i, form.expression.subs(x, age))(np.array(rates)),
    }
    if form.method == "shared":
        values["excel"] = in_cells(form.export("excel"), age, rates)
        german = ("SUMMENPRODUKT", "VERGLEICH", ";")
        values["excel-de"] = in_cells(form.export("excel-de"), age, rates, german)
    else:
        for language, mark in (("excel", "."), ("excel-de", ",")):
            formula = form.export(language).replace("B1", str(age))
            values[language] = in_a_spreadsheet(formula, rates, mark)
    if shutil.which("cc"):
        values["c"] = in_c(f"{form.export('c')}\n#define value(rate) value({age}, rate)", rates)
    return values


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("tolerance", [1e-5, 1e-16])
def test_every_export_is_within_the_bound(kind, tolerance):
    """The second tolerance is out of reach, so the bound is mostly rounding."""
    form = zf.approximate("a_g", "sult", [99, 100, 101], tolerance=tolerance, across_ages=kind)
    assert form.meets_tolerance == (tolerance == 1e-5)
    for age in (99, 101):
        true = [Fraction(str(zf.precise_value("a_g", "sult", age, rate))) for rate in RATES]
        for way, computed in in_every_language(form, age, RATES).items():
            errors = [abs(Fraction(a) / b - 1) for a, b in zip(computed, true, strict=True)]
            assert max(errors) <= form.error_bound < max(tolerance, 1e-12), way


def test_shared_exponents_beyond_what_doubles_can_see():
    form = zf.approximate(
        "a_g", "sult", [100, 101], tolerance=1e-24, exact_arithmetic=True, across_ages="shared"
    )
    at_100 = form.expression.subs(x, 100).subs(i, sympy.Float("0.07", 50))
    true = Fraction(str(zf.precise_value("a_g", "sult", 100, 0.07)))
    assert abs(Fraction(str(at_100)) / true - 1) <= form.exact_error_bound <= 1e-24


@pytest.fixture(scope="module", params=KINDS)
def small(request):
    return zf.approximate("a_g", "sult", "90..92", tolerance=1e-3, across_ages=request.param)


def test_a_call_broadcasts(small):
    assert small([[90], [92]], RATES).shape == (2, 5)
    assert small([90, 92], [0.02, 0.03]).tolist() == [small(90, 0.02), small(92, 0.03)]
    assert pickle.loads(pickle.dumps(small))(91, 0.04) == small(91, 0.04)
    with pytest.raises(zf.FormulaError, match="broadcast"):
        small([90, 91], RATES)


@pytest.mark.parametrize("age", [89, 93, 90.5, [90, 120], math.nan])
def test_another_age_is_refused(small, age):
    with pytest.raises(zf.FormulaError, match="certified for ages 90 to 92"):
        small(age, 0.04)


def test_latex_and_json(small):
    assert ("w_j(91)" if small.method == "shared" else "x - 91") in small.export("latex")
    small.write(file := io.StringIO(), "json")
    content = json.loads(file.getvalue())
    assert content["error_bound"] == max(row["error_bound"] for row in content["ages"])


def test_the_command_gives_a_row_for_each_age(cli):
    run = cli("approximate a_r --age 70,71 --across-ages shared --terms 2 --export c --format csv")
    rows = list(csv.DictReader(io.StringIO(run.out)))
    assert [row["age"] for row in rows] == ["70", "71"]
    for row in rows:
        total = sum(float(row[f"w{n}"]) * 1.04 ** -float(row[f"tau{n}"]) for n in (1, 2))
        assert row["w1"] in row["export"]
        true = zf.lambdify("a_r")(int(row["age"]), 0.04)
        assert total == pytest.approx(true, rel=float(row["error_bound"]))


def test_a_tolerance_that_is_not_met(cli):
    run = cli("approximate a_r --age 60..70 --across-ages formula --terms 4 --tolerance 1e-6")
    assert (run.status, "best bound reached" in run.err) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a_g --age 40..42 --method pade", "--method cannot go with --across-ages"),
        ("a_g --age 40..42 --terms 22", "1 to 21"),
        ("a_g --age 40..42 --tolerance 0", "above 0"),
        ("a_g", "needs an age"),
        ("v", "has none"),
        ("a_ai --age 65", "is 0 at all"),
        ("1/(a_g-5) --age 86..88", "pole"),
        ("1e200*a_g --age 90..91", "too large"),
    ],
)
def test_refusals(cli, arguments, cause):
    assert cause in cli(f"approximate {arguments} --across-ages shared").error
