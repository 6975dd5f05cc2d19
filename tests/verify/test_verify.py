import shutil
import subprocess
import sys
from json import loads

import pytest

import zinsfuss as zf
from checker.manual import NOT_REPLAYED
from support import LAYERS, ROOT
from zinsfuss.derivations.library import theorems
from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.verify.checks import checks, written_checks
from zinsfuss.verify.histories.funding import FUNDING_MEANINGS
from zinsfuss.verify.histories.meanings import MEANINGS
from zinsfuss.verify.results import CheckResult, Setting

TOPICS = sorted({check.topic for check in checks().values()})


@pytest.mark.parametrize("topic", TOPICS)
def test_every_check_passes(topic):
    setting = Setting(zf.load_basis(), derivatives=2)
    results = {c.id: c.run(setting) for c in checks().values() if c.topic == topic}
    assert {id: result for id, result in results.items() if not result.passed or result.gap} == {}
    argued = {id for id, r in results.items() if r.verdict == "proved" and not r.is_replayed}
    assert argued == NOT_REPLAYED & results.keys()


def test_every_formula_has_a_check_that_does_not_use_it():
    stated = {used.id for each in theorems() for used in checks()[each.id].rests_on}
    stated |= {used.id for check in written_checks() for used in check.rests_on}
    assert catalogue().keys() - MEANINGS.keys() - FUNDING_MEANINGS.keys() - stated == set()


def test_a_check_without_a_case_fails():
    assert not CheckResult.of([]).passed


def test_a_wrong_fast_path_is_noticed(cli, monkeypatch):
    right = CompiledFunction.__call__
    monkeypatch.setattr(CompiledFunction, "__call__", lambda *given: right(*given) * (1 + 3e-12))
    run = cli("verify a_r")
    assert run.status == 1
    assert "mpmath gives" in run.out


def test_the_summary_by_topic(cli, monkeypatch):
    few = [checks()[id] for id in ("thalmann_K1", "thalmann_table_K2", "d_from_v")]
    monkeypatch.setattr("zinsfuss.api.formulas.verifying.selected", lambda names: few)
    _, thalmann, discounting, _, total = (line.split() for line in cli("verify").out.splitlines())
    assert (thalmann[:5], discounting) == (
        ["thalmann", "0", "2", "0", "0"],
        ["discounting", "1", "0", "0", "0", "1"],
    )
    assert float(thalmann[5]) < 1e-12
    assert total[:4] == ["2", "checked,", "1", "proved;"]


def test_a_basis_with_one_column_checks_what_it_can(cli):
    run = cli("verify two_lives widows --basis sult")
    assert run.status == 0
    assert "not compared with mpmath" in run.err


def run_with_edit(tmp_path, file, old, new, *names):
    """`verify` on a copy of the source in which one text is changed."""
    package = shutil.copytree(ROOT / "workbench", tmp_path / "zinsfuss")
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, package / layer)
    source = (package / file).read_text(encoding="utf-8")
    assert source.count(old) == 1
    (package / file).write_text(source.replace(old, new), encoding="utf-8")
    command = [sys.executable, "-m", "zinsfuss", "verify", *names, "--format", "json"]
    return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)


def test_a_flipped_sign_fails_and_is_named(tmp_path):
    edit = "formulas/basics/probabilities.py", "1 - ix(x) - qaa(x)", "1 - ix(x) + qaa(x)"
    run = run_with_edit(tmp_path, *edit, "probabilities", "a_a")
    refuted = {row["id"] for row in loads(run.stdout) if row["verdict"] == "refuted"}
    assert run.returncode == 1
    assert {"pa", "a_a", "active_outcomes"} <= refuted
    assert run.stderr.endswith("look first at the formula pa\n")


def test_a_new_entry_needs_no_wiring(tmp_path):
    entry = 'grant = present_value("grant", stays=1 - qg(x), pays=qg(x))\n\nsurvival = '
    run = run_with_edit(tmp_path, "formulas/life/insurances.py", "survival = ", entry, "grant")
    assert [(row["topic"], row["verdict"]) for row in loads(run.stdout)] == [
        ("insurances", "checked")
    ]
