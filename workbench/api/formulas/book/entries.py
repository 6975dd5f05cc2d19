"""One row of `verify` as an entry of the book, with its mathematics typeset."""

from dataclasses import dataclass, field

from markupsafe import Markup

from zinsfuss.api.formulas.browsing import remarks, stated, statements
from zinsfuss.api.formulas.typesetting import as_html, mathml
from zinsfuss.derivations.claims import Fault, Theorem
from zinsfuss.derivations.library import faults, prove_theorem, theorems
from zinsfuss.derivations.wording.verdicts import explanation
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.verify.results import Check, CheckResult, Setting

# A proof with many goals runs to pages, and `prove --steps` has all of it.
_MOST_LINES = 30


@dataclass
class Entry:
    """Plain strings are escaped by the template; only `Markup` is not."""

    id: str
    topic: str
    result: CheckResult
    meaning: str = ""
    is_formula: bool = False
    statements: list[tuple[str, Markup]] = field(default_factory=list)
    remarks: list[tuple[str, str]] = field(default_factory=list)
    proof: Markup = field(default_factory=Markup)


def entry_of(check: Check, setting: Setting) -> Entry:
    entry = Entry(check.id, check.topic, check.run(setting))
    if (subject := stated().get(check.id)) is None:
        return entry
    entry.meaning, entry.is_formula = subject.meaning, isinstance(subject, Formula)
    own = ((label, each) for label, each in statements(subject) if label != "where")
    entry.statements = [(label, Markup(mathml(each))) for label, each in own]
    entry.remarks = [(label, remark) for label, remark in remarks(subject) if remark]
    if isinstance(subject, Theorem | Fault) and (
        subject in theorems() or subject in faults().values()
    ):
        steps = explanation(prove_theorem(subject), with_proof=True)
        entry.proof = Markup(as_html(steps, _MOST_LINES))
    return entry
