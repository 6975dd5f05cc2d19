"""The commands compute with the formulas in `formulas/`, and `verify` notices a wrong one.

Each test changes signs in a copy of the source, and runs the commands on that copy.
"""

import json
import shutil
import subprocess
import sys

import pytest

from support import LAYERS, ROOT

PLAN = f"--plan {ROOT / 'examples' / 'final_salary.toml'} --entry-age 60"
# One process runs all the commands of a test, since loading the catalogue takes most of the time.
SCRIPT = """
import sys
from zinsfuss.cli import run
for command in sys.argv[1:]:
    try:
        run([*command.split(), "--format", "json"])
    except SystemExit:
        print("\\f")
"""


@pytest.fixture
def flipped(tmp_path):
    """The JSON of some commands, after each (file, old, new) is applied to the formulas."""
    package = shutil.copytree(ROOT / "workbench", tmp_path / "zinsfuss")
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, package / layer)

    def results(edits, *commands):
        for file, old, new in edits:
            path = package / "formulas" / file
            source = path.read_text(encoding="utf-8")
            assert source.count(old) == 1
            path.write_text(source.replace(old, new), encoding="utf-8")
        words = [sys.executable, "-c", SCRIPT, *commands]
        printed = subprocess.check_output(words, text=True, cwd=tmp_path)
        return [json.loads(each) for each in printed.split("\f")[:-1]]

    return results


def column(rows, name):
    return [row[name] for row in rows]


def test_a_flipped_discount_factor_reaches_reserve_project_and_distribution(cli, flipped):
    """1/(1 − i) at 4% is the right factor at −4%. Yearly payments use the rate in no other way."""
    commands = [
        "reserve --entry-age 60 --widow 60%",
        "project --size 10 --entry-age 60 --years 3",
        "distribution a_r --age 100",
    ]
    edit = "core/present_value.py", "1 / (1 + i)", "1 / (1 - i)"
    found = flipped([edit], *(f"{command} --rate 4%" for command in commands))
    for command, wrong in zip(commands, found, strict=True):
        right, mirrored = (cli(f"{command} --rate={r} --format json").rows for r in ("4%", "-4%"))
        assert wrong == mirrored != right


def test_each_command_computes_with_the_formulas_of_its_own_topic(cli, flipped):
    edits = [
        ("funding/financing.py", "equals=total_pensions /", "equals=-total_pensions /"),
        ("funding/financing.py", "equals=discounted_payments", "equals=-discounted_payments"),
        ("funding/steady_state.py", "return fund_size /", "return -fund_size /"),
        ("funding/implicit_benefits.py", "return reserve + level", "return -reserve - level"),
        ("pensions/obligations.py", "return paid + v * later", "return -paid + v * later"),
        ("papers/thalmann.py", "equals=fund_size /", "equals=-fund_size /"),
    ]
    fund = f"{PLAN} --size 10"
    negated = {
        f"project {fund} --years 3": ("burden", "level_rate"),
        f"reserve {PLAN} --method teilwert --on-death refund": ("benefits",),
        "thalmann --to 62 --size 10 --salary 100 --rate 4%": ("reserve", "reserve_change"),
    }
    others = f"steady-state {fund}", "distribution a_r --age 100 --rate 4%"
    *found, steady, outcomes = flipped(edits, *negated, *others)
    for (command, names), wrong in zip(negated.items(), found, strict=True):
        right = cli(f"{command} --format json").rows
        for name in names:
            assert any(column(right, name))
            assert column(wrong, name) == pytest.approx([-each for each in column(right, name)])
    right_steady, right_outcomes = (cli(f"{command} --format json").rows for command in others)
    assert steady["entrants"] == -right_steady["entrants"]
    assert outcomes[0] == right_outcomes[0] | {"value": pytest.approx(-right_outcomes[0]["value"])}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(1 + trend) ** years", "(1 - trend) ** years"),
        ('_vector(f"vested_{name}") + share', '_vector(f"vested_{name}") - share'),
    ],
)
def test_verify_catches_a_flipped_sign_in_the_formulas_of_a_plan(flipped, old, new):
    (rows,) = flipped([("funding/plans.py", old, new)], "verify plan_schedules")
    assert [(row["topic"], row["verdict"]) for row in rows] == [("plans", "refuted")]
    assert "life histories give" in rows[0]["detail"]
