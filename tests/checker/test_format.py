"""A certificate of format 1 replays in every later version, and the manual names its rules."""

import json
import re
import subprocess
import sys

import zinsfuss as zf
from checker.changing import STORED
from checker.direct_sums import trials
from support import ROOT
from zinsfuss.derivations.checker.axioms import AXIOMS
from zinsfuss.derivations.checker.integrals import IN_TIME
from zinsfuss.derivations.checker.rules import RULES

CLAIMS = json.loads(STORED.read_text("utf-8"))["claims"]
FORMAT_1 = {
    *("evident", "have", "cases", "rewrite", "rewrite_inside", "products", "between", "termwise"),
    *("instance", "unfold", "split", "expand", "factorwise", "at_most_one", "factor_of"),
    *("exp_rises", "log_rises", "log_tangent", "power_sign"),
}


def test_the_stored_certificate_replays():
    assert len(zf.replay(STORED).rows()) == len(CLAIMS)


def test_it_uses_every_rule_and_axiom_of_format_1():
    parts = [part for claim in CLAIMS for lemma in claim["lemmas"] for part in lemma["parts"]]
    assert {step[0] for part in [*CLAIMS, *parts] for step in part["proof"]} == FORMAT_1


def test_its_claims_are_true_by_direct_sums():
    assert all({is_true for is_true, _ in trials(claim, 15)} == {True} for claim in CLAIMS)


def test_the_manual_has_a_row_for_each_rule_and_axiom():
    manual = (ROOT / "docs" / "checker.md").read_text("utf-8")
    in_time = "## The steps of continuous time", [*IN_TIME, "tends"]
    for heading, names in (("## The rules", RULES), ("## The axioms", AXIOMS), in_time):
        section = manual.split(heading)[1].split("\n## ")[0]
        assert re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE) == [*names]


def test_the_checker_loads_neither_sympy_nor_the_prover():
    program = (
        "import sys; from zinsfuss.derivations.checker.replaying import replay;"
        "print(len(replay(sys.stdin.read())), *sys.modules)"
    )
    given = STORED.read_text("utf-8")
    output = subprocess.check_output([sys.executable, "-c", program], input=given, text=True)
    count, *modules = output.split()
    assert int(count) == len(CLAIMS)
    assert {"sympy", "mpmath", "numpy"}.isdisjoint(modules)
    others = {name for name in modules if name.startswith("zinsfuss") and ".checker" not in name}
    assert others == {"zinsfuss", "zinsfuss.derivations"}
