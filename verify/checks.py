"""All that `verify` checks: a row for each formula and each theorem, and those written out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from zinsfuss.derivations.claims import Fault, Theorem, Verdict
from zinsfuss.derivations.library import faults, prove_theorem, theorems
from zinsfuss.formulas.catalogue import catalogue, topics
from zinsfuss.formulas.core.nodes import Formula, formulas_in
from zinsfuss.formulas.core.present_value import discount_factor
from zinsfuss.formulas.discovery import entries_by_topic
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.numeric.running import find_backend
from zinsfuss.tables.errors import MissingRate
from zinsfuss.verify.compiled import against_mpmath, example_valuation
from zinsfuss.verify.histories.comparison import against_histories
from zinsfuss.verify.histories.meanings import MEANINGS
from zinsfuss.verify.papers.examples import with_examples
from zinsfuss.verify.results import Check, CheckResult, Finding, Omission, Setting

# The sources' faults are one list. Its topic selects all of it, as do the three papers together.
FAULTS = "faults"
PAPERS = {"saxer", "thalmann", "deprez"}


@cache
def checks() -> dict[str, Check]:
    found = [
        *(formula_check(formula, topic) for formula, topic in topics().items()),
        *(check for stated in theorems().items() for check in _with_its_fault(*stated)),
        *written_checks(),
    ]
    by_id: dict[str, Check] = {}
    for check in found:
        if by_id.setdefault(check.id, check) is not check:
            raise RuntimeError(f"two checks have the id {check.id}")
    return by_id


def written_checks() -> list[Check]:
    """Those that are not just a formula's or a theorem's own row."""
    return [check for _, check in entries_by_topic("zinsfuss.verify", Check)]


def selected(names: Sequence[str]) -> list[Check]:
    """The checks with these ids or topics; all, if there is no name."""
    known = {name for check in checks().values() for name in (check.id, check.topic)}
    for name in names:
        if name not in known:
            raise FormulaError(unknown_name(name, sorted(known), "topic or id"))
    all_faults = FAULTS in names or set(names) >= PAPERS
    return [
        c
        for c in checks().values()
        if not names or c.id in names or c.topic in names or (all_faults and c.is_about_fault)
    ]


def omissions(topics: Sequence[str]) -> list[Omission]:
    found = entries_by_topic("zinsfuss.verify", Omission)
    return [each for _, each in found if each.topic in topics]


def check_setting(setting: Setting, names: Sequence[str]) -> None:
    """Refuse bad settings, and a named formula whose columns the basis lacks."""
    find_backend(setting.backend)
    for formula in (discount_factor, *(catalogue()[name] for name in names if name in catalogue())):
        example_valuation(formula, _setting_for(formula, setting))


def _setting_for(formula: Formula, setting: Setting) -> Setting:
    """These topics read columns that few bases have. On one basis, they share their sums."""
    return with_examples(setting) if topics().get(formula) in (*PAPERS, "recovery") else setting


def formula_check(formula: Formula, topic: str) -> Check:
    return Check(formula.id, topic, partial(_check_formula, formula), (*formula.uses, formula))


def theorem_check(theorem: Theorem, topic: str) -> Check:
    rests_on = formulas_in(*theorem.claim.relation.args)
    return Check(theorem.id, topic, partial(_check_theorem, theorem), rests_on, theorem in faults())


def _with_its_fault(theorem: Theorem, topic: str) -> Iterator[Check]:
    corrected = theorem_check(theorem, topic)
    if fault := faults().get(theorem):
        yield replace(corrected, id=fault.id, run=partial(_check_fault, fault))
    yield corrected


def _check_formula(formula: Formula, setting: Setting) -> CheckResult:
    exact, numeric, gap = list(against_histories(formula)), [], ""
    try:
        numeric = list(against_mpmath(formula, _setting_for(formula, setting)))
    except MissingRate as error:
        gap = str(error)
    except FormulaError as error:
        numeric = [Finding(failure=str(error))]
    if gap and not exact:
        return CheckResult(
            Verdict.UNDECIDED, passed=True, detail="not tried on this basis", gap=gap
        )
    detail = f"{len(exact)} cases against life histories, {len(numeric)} against mpmath"
    return CheckResult.of([*exact, *numeric], detail, gap)


def _check_fault(fault: Fault, setting: Setting) -> CheckResult:
    return _check_theorem(fault, setting).of_a_fault(fault.meaning)


def _check_theorem(theorem: Theorem | Fault, _: Setting) -> CheckResult:
    return CheckResult.of_proof(prove_theorem(theorem))


def suspects(failed: Sequence[Check]) -> list[str]:
    """The formulas to look at first: the deepest that fail, or that histories cannot clear."""
    ids = {check.id for check in failed}
    beneath = {formula for check in failed for formula in check.rests_on if formula in topics()}
    failing = {formula for formula in beneath if formula.id in ids}
    deepest = {formula for formula in failing if failing.isdisjoint(formula.uses)}
    return sorted(f.id for f in deepest or beneath if deepest or f.id not in MEANINGS)
