"""Checks, and what comes of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from zinsfuss.derivations.claims import Verdict
from zinsfuss.derivations.deciding import Outcome
from zinsfuss.derivations.wording.verdicts import summary
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.tables.basis import Basis
from zinsfuss.verify.reference import Reference


@dataclass(frozen=True)
class Setting:
    """What `verify` runs on."""

    basis: Basis
    retirement_age: int = 65
    payments: int = 12
    birth_year: int | None = None
    backend: str = "numpy"
    derivatives: int = 1
    _references: dict[int, Reference] = field(default_factory=dict, compare=False, repr=False)

    @property
    def reference(self) -> Reference:
        """The mpmath values so far. The checks of one run share them, as does a changed copy."""
        return self._references.setdefault(self.derivatives, Reference(16, self.derivatives))


@dataclass(frozen=True)
class Finding:
    """One case that was tried."""

    error: float | None = None
    failure: str = ""


@dataclass(frozen=True)
class CheckResult:
    """A verdict, and whether it is the one that should come out."""

    verdict: Verdict
    passed: bool
    detail: str = ""
    cases: int = 0
    worst_error: float | None = None
    gap: str = ""
    """What could not be checked, and why."""
    is_replayed: bool = False
    """Whether the checker has replayed the proof."""

    @staticmethod
    def of_proof(outcome: Outcome) -> "CheckResult":
        is_proved = outcome.verdict == Verdict.PROVED
        return CheckResult(
            outcome.verdict, is_proved, summary(outcome), is_replayed=outcome.is_replayed
        )

    @staticmethod
    def of(findings: Iterable[Finding], detail: str = "", gap: str = "") -> "CheckResult":
        """Checked, if there are cases and all hold."""
        tried = list(findings)
        worst = max((each.error for each in tried if each.error is not None), default=None)
        failure = next((each.failure for each in tried if each.failure), "")
        if not tried:
            return CheckResult(Verdict.UNDECIDED, False, "no case could be tried", gap=gap)
        verdict = Verdict.REFUTED if failure else Verdict.CHECKED
        return CheckResult(verdict, not failure, failure or detail, len(tried), worst, gap)

    def of_a_fault(self, fault: str) -> "CheckResult":
        """The same verdict on something known to be wrong: now only a refutation passes."""
        is_refuted = self.verdict == Verdict.REFUTED
        opening = "In the copy used," if is_refuted else "Not refuted, though in the copy used"
        return replace(self, passed=is_refuted, detail=f"{opening} {fault}. {self.detail}")


@dataclass(frozen=True)
class Check:
    """One row of `verify`. A public one in any module of this package is picked up."""

    id: str
    topic: str
    run: Callable[[Setting], CheckResult]
    rests_on: tuple[Formula, ...] = ()
    """The formulas that may be to blame if it fails."""
    is_about_fault: bool = False
    """It refutes a fault of a source, or confirms the correction."""

    @staticmethod
    def on_own_table(
        id: str, topic: str, run: Callable[[], CheckResult], rests_on: tuple[Formula, ...] = ()
    ) -> "Check":
        """A check that reads nothing of the user's, so that an error in it is a failure."""

        def guarded(_: Setting) -> CheckResult:
            try:
                return run()
            except (ArithmeticError, LookupError, ValueError) as error:
                return CheckResult.of([Finding(failure=f"on its own table: {error}")])

        return Check(id, topic, guarded, rests_on)


@dataclass(frozen=True)
class Omission:
    """Printed figures that cannot be recomputed. A public one is picked up like a check."""

    topic: str
    figures: str
    reason: str
