"""Verdicts on claims and derivations."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from sympy import Basic, true

from zinsfuss.api.core.calling import public
from zinsfuss.api.core.files import replacing
from zinsfuss.api.core.notes import note, note_all, note_unused
from zinsfuss.api.core.options import File
from zinsfuss.api.core.results import Result
from zinsfuss.api.formulas.replaying import time_limit
from zinsfuss.derivations.claims import Claim, Fault, Theorem, Verdict
from zinsfuss.derivations.deciding import USUAL_SECONDS, Outcome, certificate
from zinsfuss.derivations.language.documents import (
    MOST_FILE_BYTES,
    Link,
    parse_assumptions,
    parse_claim,
    parse_derivation,
    with_lemmas,
)
from zinsfuss.derivations.language.names import with_own
from zinsfuss.derivations.library import faults, prove_steps, prove_theorem, theorems
from zinsfuss.derivations.wording.as_typed import printable
from zinsfuss.derivations.wording.prose import Sentence, as_latex, say
from zinsfuss.derivations.wording.verdicts import explanation
from zinsfuss.formulas.basics.within_year import find_rule
from zinsfuss.formulas.catalogue import usual_vocabulary
from zinsfuss.formulas.core.display import as_typed
from zinsfuss.formulas.core.nodes import formulas_in
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.formulas.notes import notes_to
from zinsfuss.tables.sheet import read_text

Assumptions: TypeAlias = Iterable[str | Basic] | str | Basic


@dataclass(frozen=True, repr=False)
class Conclusion(Result):
    """The verdict on each step of a derivation. It is true only if all are proved.

    >>> conclusion = prove("a_g(x) = 1 + v*a_g(x + 1)")
    >>> bool(conclusion), conclusion.verdict == "refuted"
    (False, True)
    """

    _steps: tuple[tuple[Link, Outcome], ...]
    notes: tuple[str, ...] = ()
    """How text was read that was probably meant otherwise."""
    _with_proofs: bool = False
    """Whether `prove` was asked for the steps."""
    _is_latex: bool = False

    @property
    def verdicts(self) -> list[Verdict]:
        """One for each step: "proved", "refuted" or "undecided"."""
        return [outcome.verdict for _, outcome in self._steps]

    @property
    def verdict(self) -> Verdict:
        """That of the whole: refuted if any step is, and proved only if all are."""
        return next(
            v for v in (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.PROVED) if v in self.verdicts
        )

    @property
    def replayed(self) -> list[bool]:
        """For each step, whether the checker has replayed its proof."""
        return [outcome.is_replayed for _, outcome in self._steps]

    @property
    def suggestions(self) -> list[Basic | None]:
        """For each refuted step, a proved claim that differs by a sign, a factor v or a year.

        >>> prove("A(x) = 1 - i*a_g(x)").suggestions
        [Eq(A(x), -d*a_g(x) + 1)]
        """
        return [each.suggestion and each.suggestion.claim.relation for _, each in self._steps]

    def certificate(self) -> str:
        """The replayed proofs as JSON text, which `replay` checks. Other steps are left out."""
        entries = [each.entry for _, each in self._steps if each.entry and each.is_replayed]
        if not entries:
            raise FormulaError("there is no certificate, since no proof was replayed")
        return certificate(entries)

    def text(self, steps: bool = False) -> str:
        """Each verdict with its assumptions or counterexample; with `steps`, the proofs too."""
        return "\n".join(
            line for step in self._written(steps or self._with_proofs) for line in step.lines()
        )

    def latex(self, steps: bool = False) -> str:
        """The same in LaTeX."""
        return "\n".join(as_latex(self._written(steps or self._with_proofs)))

    def rows(self, steps: bool = False) -> list[dict[str, str | int | None]]:
        """For each step: its line, its claim as it would be typed, the verdict and the reasons."""
        steps = steps or self._with_proofs
        return [
            {
                "line": link.line,
                "claim": as_typed(printable(link.claim)),
                "verdict": outcome.verdict.value,
                "detail": "\n".join(
                    line for s in explanation(outcome, steps) for line in s.lines()
                ),
                "replayed": outcome.is_replayed,
                "suggestion": None if suggestion is None else as_typed(suggestion),
            }
            for (link, outcome), suggestion in zip(self._steps, self.suggestions, strict=True)
        ]

    def __bool__(self) -> bool:
        return self.verdict == Verdict.PROVED

    def __repr__(self) -> str:
        return self._printed()

    def _printed(self) -> str:
        return self.latex() if self._is_latex else self.text()

    def _repr_html_(self) -> str:
        from zinsfuss.api.formulas.typesetting import STYLE, as_html

        proofs = as_html(self._written(with_proofs=True))
        folded = f"<details><summary>Steps</summary>{proofs}</details>" * (
            Verdict.PROVED in self.verdicts
        )
        return STYLE + as_html(self._written(with_proofs=False)) + folded

    def _written(self, with_proofs: bool) -> Iterator[Sentence]:
        yield from (say(f"note: {note}") for note in self.notes)
        for link, outcome in self._steps:
            place = "" if link.line is None else f"line {link.line}: "
            reasons = explanation(outcome, with_proofs)
            yield say(f"{place}{outcome.verdict}: ", printable(link.claim), because=reasons)
        if len(self._steps) > 1:
            yield say(self._summary())

    def _summary(self) -> str:
        if self:
            return f"All {len(self._steps)} steps are proved."
        number = self.verdicts.index(self.verdict)
        line = self._steps[number][0].line
        place = f"step {number + 1}" if line is None else f"on line {line}"
        return (
            f"The first {'wrong' if self.verdict == Verdict.REFUTED else 'open'} step is {place}."
        )


@public(never_in_vain=("steps",))
def prove(
    claim: str | Basic | PathLike[str],
    assuming: Assumptions = (),
    *,
    seconds: float = USUAL_SECONDS,
    certificate: File | None = None,
    steps: bool = False,
    latex: bool = False,
    assume: Assumptions = (),
    timeout: float | None = None,
    using: Assumptions = (),
    within_year: str | None = None,
) -> Conclusion:
    """Prove a claim for all tables, or refute it with a counterexample.

    Args:
        claim: Text, a SymPy relation, the id of a theorem, or the `Path` of a derivation file.
        assuming: One condition or a list, such as "i > 0" or "qy = qw".
        seconds: The limit on processor time for each step.
        certificate: A file to write the proofs to, which `replay` can check.
        steps: The result shows the proofs too.
        latex: The result prints as LaTeX.
        assume: The command's name for `assuming`.
        timeout: The command's name for `seconds`.
        using: One lemma or a list. Each is decided first, and then serves as a hint.
        within_year: Assume how deaths fall within a year: uniform, constant-force or balducci.
            Without it, a claim about exact ages must hold for every force of mortality.

    >>> prove("A(x) = 1 - d*a_g(x)")
    proved: A(x) = 1 - d·äᵍ(x)
      For all tables with i > -1.

    A rate may be negative, unless you assume otherwise:

    >>> prove("A(x) <= 1").verdict == "refuted", bool(prove("A(x) <= 1", "i >= 0"))
    (True, True)
    """
    given = [*each_of(assuming), *each_of(assume)]
    given += [] if within_year is None else [f"within_year = {find_rule(within_year).name}"]
    readings: list[str] = []
    with notes_to(readings.append):
        found = tuple(decided(claim, given, time_limit(seconds, timeout), each_of(using)))
    note_all(readings)
    conclusion = Conclusion(found, _with_proofs=steps, _is_latex=latex)
    if certificate is not None:
        _certify(conclusion, Path(certificate), claim)
    if _is_an_id(claim, given):
        note_unused("a theorem has a limit of its own", "timeout")
    if Verdict.PROVED not in conclusion.verdicts:
        note_unused("nothing was proved", "steps")
    return conclusion


def each_of(assumptions: Assumptions) -> list[str | Basic]:
    """SymPy makes `true` of m >= 0 if m is declared so, and that adds nothing."""
    given = [assumptions] if isinstance(assumptions, str | Basic) else list(assumptions)
    return [each for each in given if each is not true]


def _is_an_id(claim: object, assumptions: list[str | Basic]) -> bool:
    return isinstance(claim, str) and claim.isidentifier() and not assumptions


def _certify(conclusion: Conclusion, path: Path, claim: object) -> None:
    """Write the certificate, and note what it lacks."""
    if isinstance(claim, PathLike) and path.exists() and path.samefile(claim):
        raise FormulaError(f"the certificate would overwrite the derivation {path}")
    count, steps = sum(conclusion.replayed), len(conclusion.replayed)
    if not count:
        note(f"--certificate has no effect: no proof was replayed, so {path} is not written")
        return
    with replacing(path) as draft:
        draft.write_text(conclusion.certificate() + "\n", encoding="utf-8")
    if count < steps:
        note(f"{path} holds only the {count} of {steps} steps that were proved and replayed")


def decided(
    claim: str | Basic | PathLike[str],
    given: list[str | Basic],
    seconds: float,
    using: Sequence[str | Basic] = (),
) -> Iterator[tuple[Link, Outcome]]:
    """Each step of a claim under some assumptions, with what became of it."""
    if _is_an_id(claim, [*given, *using]):
        theorem, outcome = _by_id(str(claim))
        yield Link(theorem.claim, None), outcome
        return
    links = _links(claim, given, using)
    named = [
        (f"line {link.line}" if link.line else "an earlier step", link.claim) for link in links
    ]
    outcomes = prove_steps(named, seconds, suggesting=True)
    for link in links:
        try:
            yield link, next(outcomes)
        except FormulaError as error:
            raise FormulaError(f"line {link.line}: {error}" if link.line else str(error)) from None


def _by_id(id: str) -> tuple[Theorem | Fault, Outcome]:
    from zinsfuss.derivations.interest.orders import guided_theorems

    guided = {each.theorem.id: each for each in guided_theorems()}
    if id in guided:
        return guided[id].theorem, guided[id].outcome
    claims: list[Theorem | Fault] = [*theorems(), *faults().values()]
    stated = {each.id: each for each in claims}
    if id not in stated:
        unknown = unknown_name(id, [*stated, *guided], "theorem")
        raise FormulaError(f"there is no such file, and an {unknown}")
    return stated[id], prove_theorem(stated[id])


def _links(
    claim: str | Basic | PathLike[str], assuming: list[str | Basic], using: Sequence[str | Basic]
) -> list[Link]:
    if isinstance(claim, PathLike):
        try:
            return parse_derivation(read_text(Path(claim), MOST_FILE_BYTES), assuming, using)
        except FormulaError as error:
            raise FormulaError(f"{claim}, {error}") from None
    if isinstance(claim, str):
        return (parse_derivation if "\n" in claim.strip() else parse_claim)(claim, assuming, using)
    relation = (stated := Claim.of(claim)).relation
    own = {each.id: each for each in formulas_in(relation) if each.id not in usual_vocabulary()}
    given = (each.free_symbols for each in assuming if isinstance(each, Basic))
    own |= {symbol.name: symbol for symbol in relation.free_symbols.union(*given)}
    assumptions = parse_assumptions(assuming, with_own(own, ""))
    return with_lemmas(replace(stated, assumptions=assumptions), own, using)
