"""Every command is a public function, and prints what that function returns."""

import csv
import inspect
import io
import json
import math
import pickle
import re
import shlex
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy

import zinsfuss as zf
from support import ROOT, commands
from zinsfuss.formulas import A, a_g, a_r, d, x

COMMANDS = commands()
# The other commands' functions have their names.
RENAMED = {"list": "list_formulas", "verify": "run_checks"}
MEMBERS, PLAN = ROOT / "examples" / "members.csv", ROOT / "examples" / "final_salary.toml"
TWO_AGES = {"age": [60, 61], "q": [0.25, 1]}


def function_of(command):
    return getattr(zf, RENAMED.get(command, re.sub("[- ]", "_", command)))


def members():
    return pd.read_csv(MEMBERS)


# What is typed after each command, and the same as a Python user would give it.
CASES = {
    "list": [("widows --theorems", lambda f: f("widows", theorems=True))],
    "show": [
        ("a_ai", lambda f: f("a_ai")),
        ("d*a_g(x) --derivative 1 --latex", lambda f: f(d * a_g(x), derivative=1, latex=True)),
    ],
    "prove": [
        (
            "'A(x) <= 1' --assume 'i >= 0' --steps --timeout 30",
            lambda f: f(A(x) <= 1, assume="i >= 0", steps=True, timeout=30),
        )
    ],
    "derive": [
        (
            "'a_g(x)' --known 'A(x)=0.3' --rate 5% --steps",
            lambda f: f(a_g(x), {A(x): 0.3}, rate=0.05, steps=True),
        )
    ],
    "replay": [("proof.json --timeout 9", lambda f: f("proof.json", timeout=9))],
    "verify": [("v k --payments 4", lambda f: f(["v", "k"], payments=4))],
    "value": [
        (
            "a_r --age 60..62 --rate 3%,4% --payments 12",
            lambda f: f(a_r, age=range(60, 63), rate=np.array([0.03, 0.04]), payments=12),
        ),
        (
            "a_g_temp --basis sult --age 60 --rate 4% --set n=5 --digits 20",
            lambda f: f("a_g_temp", "sult", 60, 0.04, n=5, digits=20),
        ),
    ],
    "distribution": [
        ("a_r --age 90 --rate 4%", lambda f: f("a_r", age=90, rate=0.04, outcomes=False)),
        (
            "a_r --age 90 --rate 4% --quantile 90%",
            lambda f: f("a_r", age=90, rate=0.04, quantile=0.9),
        ),
        ("a_r --age 90 --rate 4% --outcomes", lambda f: f("a_r", age=90, rate=0.04)),
    ],
    "cashflows": [("a_aiA --age 63,64", lambda f: f("a_aiA", age=pd.Series([63, 64])))],
    "duration": [
        ("a_g --age 60 --rate 4%", lambda f: f(a_g(x), age=60, rate=0.04)),
        (
            "a_g --age 60 --spot-curve curve.csv",
            lambda f: f("a_g", age=60, spot_curve={"maturity": [1, 9], "rate": [0.01, 0.03]}),
        ),
    ],
    "implied-rate": [("a_r --age 65 --value 12", lambda f: f("a_r", age=65, value=12))],
    "gradient": [
        ("a_ai --vary ix --age 62 --rate 4%", lambda f: f("a_ai", age=62, rate=0.04, vary="ix"))
    ],
    "approximate": [
        (
            "a_r --age 100 --from 2% --to 5% --tolerance 1e-4 --export c",
            lambda f: f("a_r", age=100, from_=0.02, to=0.05, tolerance=1e-4, export="c"),
        ),
        ("a_r --age 100,110", lambda f: f("a_r", age=[100, 110])),
    ],
    "bounds": [
        ("a_r --age 90 --at 4% --rate 2%", lambda f: f("a_r", age=90, at=0.04, rate=0.02)),
        ("a_r --age 90 --derivatives 2", lambda f: f("a_r", age=90, derivatives=2)),
    ],
    "interpolate": [
        ("2%=14.904 3%=13.615 --rate 4%", lambda f: f({0.02: 14.904, 0.03: 13.615}, rate=0.04))
    ],
    "methods": [("", lambda f: f())],
    "study": [
        (
            "a_g --basis sult --age 90 --method pade --inputs 3 --rate 2%..4%",
            lambda f: f("a_g", "sult", 90, [0.02, 0.03, 0.04], method="pade", inputs=3),
        ),
        ("--age 60 --show constants", lambda f: f(age=60, show="constants")),
    ],
    "reserve": [
        (
            "--entry-age 62 --rate 4%,5% --widow 60%",
            lambda f: f(entry_age=62, rate=[0.04, 0.05], widow=0.6),
        ),
        (f"--members {MEMBERS} --plan {PLAN}", lambda f: f(members=members(), plan=str(PLAN))),
        (
            f"--members {MEMBERS} --rate 4% --totals",
            lambda f: f(members=MEMBERS, rate=0.04, totals=True),
        ),
    ],
    "project": [
        (
            "--size 50 --entry-ages 60=40%,61=60% --rate 4% --years 3 --women 50%",
            lambda f: f(size=50, entry_ages={60: 0.4, 61: 0.6}, rate=0.04, years=3, women=0.5),
        ),
        (
            f"--members {MEMBERS} --closed --years 2 --runs 5 --seed 3",
            lambda f: f(members=members(), closed=True, years=2, runs=5, seed=3),
        ),
    ],
    "steady-state": [("--size 50 --entry-age 60", lambda f: f(size=50, entry_age=60))],
    "prudent-reserve": [
        (
            "--rate 4% --size 5,10 --confidence 90% --runs 50",
            lambda f: f(rate=0.04, size=[5, 10], confidence=0.9, runs=50),
        )
    ],
    "saxer": [("--scale 120% --age 62 --rate 4%", lambda f: f(scale=1.2, age=62, rate=0.04))],
    "thalmann": [
        (
            "--to 63 --size 10 --salary 6000 --rate 4% --entry-age 55 --sex female",
            lambda f: f(to=63, size=10, salary=6000, rate=0.04, entry_age=55, sex="female"),
        )
    ],
    "deprez": [
        (
            "--entry-age 62 --credits 25:9% --widow 50%",
            lambda f: f(entry_age=62, credits={25: 0.09}, widow=0.5),
        )
    ],
    "basis show": [("table.csv", lambda f: f(pd.DataFrame(TWO_AGES)))],
    "basis search": [("pri-2012 retiree", lambda f: f("pri-2012 retiree"))],
    "basis check": [("", lambda f: f()), ("--complete qg", lambda f: f(complete="qg"))],
}


@pytest.fixture
def files(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write("maturity,rate\n1,0.01\n9,0.03\n", "curve.csv")
    write("age,q\n60,0.25\n61,1\n")
    zf.prove("d = i*v", certificate="proof.json")


def test_every_command_is_compared():
    # `report` prints no JSON, and has a test of its own below.
    assert {*CASES, "report"} == COMMANDS.keys()


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_a_function_with_its_options_and_defaults(command):
    function = function_of(command)
    assert function.__name__ in zf.__all__
    own = inspect.signature(function).parameters
    for option in COMMANDS[command].params:
        if option.param_type_name == "option" and option.name not in ("format", "precision"):
            name = option.opts[0][2:].replace("-", "_").replace("from", "from_")
            assert own[name].annotation is not own[name].empty
            if own[name].default not in (None, (), own[name].empty):
                assert str(own[name].default) == str(option.default), name


def as_json(content):
    return json.loads(json.dumps(content, default=str))


def from_named_fields(result):
    """What the command prints as JSON, put together without the result's own printing."""
    if hasattr(result, "collective_premiums"):
        tables = {name: getattr(result, name).rows() for name in ("totals", "collective_premiums")}
        return tables | ({"members": result.rows()} if "id" in result.rows()[0] else {})
    if hasattr(result, "verdict") and hasattr(result, "expression"):
        return result.rows()[0] | {"verdict": result.verdict, "value": result.value}
    if isinstance(result, zf.Approximation):
        (row,) = result.rows()
        summary = {name: row[name] for name in row if name not in result.coefficients}
        return summary | {"coefficients": result.coefficients, "error_bound": result.error_bound}
    return getattr(result, "measures", None) or result.rows()


def is_same_cell(cell, text):
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return text == ""
    if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        return float(text) == float(cell)
    # CSV guards text with apostrophes, and a signed formula with brackets.
    return text.replace("'", "") in (str(cell).replace("'", ""), f"({cell})")


@pytest.mark.parametrize(
    ("command", "words", "call"), [(name, *case) for name in CASES for case in CASES[name]]
)
def test_a_command_prints_the_result_of_its_function(cli, files, command, words, call):
    result = call(function_of(command))
    printed = cli(command, *shlex.split(words), "--format", "json")
    assert printed.rows == as_json(from_named_fields(result)) != []
    # Every note reaches Python too.
    assert len(result.notes) == len(set(printed.err.splitlines()))

    header, *lines = csv.reader(
        io.StringIO(cli(command, *shlex.split(words), "--format", "csv").out)
    )
    # The frame of one closed form is that of its coefficients, as it was released.
    frame = (
        pd.DataFrame(result.rows()) if isinstance(result, zf.Approximation) else result.to_frame()
    )
    assert list(frame.columns) == header
    for cells, texts in zip(frame.astype(object).to_numpy().tolist(), lines, strict=True):
        assert all(map(is_same_cell, cells, texts)), (cells, texts)

    result.save("result.xlsx")
    first, *_, about = openpyxl.load_workbook("result.xlsx")
    for cells, texts in zip([*first.values], [header, *lines], strict=True):
        assert all(map(is_same_cell, cells, texts)), (cells, texts)
    assert ("program", "function", function_of(command).__name__) in about.values

    assert isinstance(result, zf.Result)
    assert repr(result).strip()
    assert (result._repr_html_() or result._repr_latex_()).strip()
    if command not in ("prove", "derive", "replay", "show"):
        assert pickle.loads(pickle.dumps(result)).rows() == result.rows()


def test_report_writes_the_same_book(cli, tmp_path):
    assert cli("report v d --output", tmp_path / "a.html").status == 0
    assert zf.report(["v", "d"], output=tmp_path / "b.html").id.tolist() == ["v", "d"]
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()


@pytest.mark.parametrize("name", zf.__all__)
def test_a_public_name_explains_its_arguments_and_has_an_example(name):
    public = getattr(zf, name)
    text = inspect.getdoc(public)
    assert ">>> " in text
    for argument in (
        () if inspect.isclass(public) else inspect.signature(public).parameters.values()
    ):
        assert re.search(rf"^ +\**{argument.name}: \S", text, re.MULTILINE), argument.name
        assert argument.annotation is not argument.empty


PLOTS = {
    "reserve": lambda: zf.reserve(entry_age=62, rate=0.04),
    "project": lambda: zf.project(size=50, entry_age=60, years=3),
    "steady-state": lambda: zf.steady_state(size=50, entry_age=60),
    "study": lambda: zf.study("a_g", "sult", 90, method="pade", inputs=3),
    "interpolate": lambda: zf.interpolate({0.03: 1076, 0.04: 932}, 0.035),
    "basis show": lambda: zf.basis_show(TWO_AGES),
}


def test_every_command_that_plots_is_tried():
    assert PLOTS.keys() == {n for n, c in COMMANDS.items() if "plot" in [p.name for p in c.params]}


@pytest.mark.parametrize("command", PLOTS)
def test_plot_returns_axes(command):
    from matplotlib import pyplot
    from matplotlib.axes import Axes

    pyplot.switch_backend("agg")
    first = np.ravel(PLOTS[command]().plot())[0]
    assert isinstance(first, Axes)
    assert first.lines
    assert pyplot.gcf() is first.figure
    pyplot.close(first.figure)


def test_columns_are_named_fields():
    found = zf.value("a_g", TWO_AGES, rate=[0, 0.5])
    assert found.age.tolist() == [60, 60, 61, 61]
    assert found.value.tolist() == found["value"].tolist() == [1.75, 1.5, 1, 1]
    assert "value" in dir(found)
    with pytest.raises(AttributeError, match="there are age, rate, value"):
        found.spouse_age  # noqa: B018
    with pytest.raises(TypeError, match="4 values"):
        float(found)
    assert np.isnan(zf.value("v", rate=0.25).age).all()


def test_a_table_without_rows_keeps_its_columns():
    found = zf.cashflows("a_ai", age=65)
    assert (list(found.to_frame()), found.amount.size) == (["age", "time", "amount"], 0)
    assert "there are no payments" in found.notes


def test_a_long_table_is_cut_in_a_notebook_and_text_stays_text():
    ids = [f"<b>${number}$" for number in range(100)]
    fund = {"id": ids, "status": ["retired"] * 100, "sex": ["m"] * 100, "age": [70] * 100}
    found = zf.reserve(members=fund | {"pension": [1.234] * 100}, rate=0.04)
    html = found._repr_html_()
    assert ("<b>" in html, "&lt;b&gt;$99$" in html, "$50$" in html) == (False, True, False)
    assert "more lines" in repr(found)
    # A float is a number, and never thousands with a separator.
    assert found.reserve[0] == pytest.approx(1.234 * float(zf.value("a_r", age=70, rate=0.04)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: zf.value("a_g", age=60), 'needs a rate, as in `rate="4%"`'),
        (lambda: zf.value("a_g", age=-1.5, rate=0.04), "number of years, not -1.5"),
        (lambda: zf.value("a_g", age=[], rate=0.04), "is empty"),
        (lambda: zf.value("a_g", age=True, rate=0.04), "not True"),
        (lambda: zf.value("a_g", age=60, rate=float("nan")), "not a finite number"),
        (lambda: zf.value("a_g", age=60, rate=-1), "above -100%"),
        (lambda: zf.value("a_g", age=60, rate=0.04, retirment_age=3), "nearest: retirement_age"),
        (lambda: zf.value("a_g", age=60, rate=0.04, format="csv"), "unknown parameter 'format'"),
        (lambda: zf.distribution("a_r", age=[60, 61], rate=0.04), "`age` takes one age"),
        (lambda: zf.distribution("a_r", age=60), "give either `rate` or `spot_curve`"),
        (lambda: zf.approximate("a_r", age=60, rates=(0, 0.1), to=0.2), "either `rates`, or"),
        (lambda: zf.approximate("a_r", age=60, export="cobol"), "unknown export 'cobol'"),
        (lambda: zf.reserve(rate=0.04), "give `entry_age` for one member, or `members`"),
        (lambda: zf.reserve(entry_age=60, rate=0.04, widow=60), "ambiguous"),
        (lambda: zf.reserve(members=5, rate=0.04), "not this int"),
        (lambda: zf.reserve(entry_age=63, rate=[0.03, 0.04]).plot("a.png"), "takes one rate"),
        (lambda: zf.interpolate([0.02, 0.03], 0.04), "RATE=VALUE"),
        (lambda: zf.study(show="rows"), "unknown table 'rows'"),
    ],
)
def test_bad_input_is_refused_in_the_words_of_python(call, message):
    with pytest.raises((zf.FormulaError, zf.BasisError), match=re.escape(message)):
        call()


def test_an_unknown_argument_names_the_nearest():
    with pytest.raises(TypeError, match="unknown argument 'entryage'; nearest: entry_age"):
        zf.reserve(entryage=30)


def test_a_rate_of_4_is_400_percent_with_a_warning():
    with pytest.warns(zf.ReadingWarning, match="400%") as caught:
        assert float(zf.value("v", rate=4)) == 0.2
    assert caught[0].filename == __file__


def test_an_argument_without_an_effect_is_a_warning_and_a_note():
    with pytest.warns(zf.NoEffectWarning, match="^method has no effect: `compare` shows"):
        found = zf.reserve(entry_age=63, rate=0.04, compare=True, method="puc")
    assert any("method has no effect" in each for each in found.notes)


@pytest.mark.parametrize("name", ["improvement", "column", "set", "to", "export", "quantile"])
def test_a_users_symbol_may_have_the_name_of_a_later_option(name):
    quantity = sympy.Symbol(name, real=True) * a_g(x)
    assert zf.lambdify(quantity, TWO_AGES, **{name: 2})(60, 0.5) == 3
    form = zf.approximate(quantity, TWO_AGES, 60, (0.4, 0.6), **{name: 2})
    assert form(0.5) == pytest.approx(3, rel=1e-6)
