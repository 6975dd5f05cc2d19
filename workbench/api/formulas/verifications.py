"""What came of some checks, by check and by topic."""

from collections import Counter
from collections.abc import Mapping, Sequence

from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.results import Column, Table
from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.verify.checks import omissions
from zinsfuss.verify.results import Check, CheckResult


class Verification(Table):
    """What `run_checks` and `report` return: a row for each check. It is true if all passed.

    `failed` has the ids of those that did not, `by_topic` is a table of counts, and `omissions`
    says which printed figures of the papers cannot be recomputed.
    """

    id: Column
    topic: Column
    verdict: Column
    passed: Column
    """Whether the verdict is the one that should come out: a known fault must be refuted."""
    cases: Column
    worst_error: Column
    detail: Column
    replayed: Column

    def __init__(self, results: Mapping[Check, CheckResult], names: Sequence[str]) -> None:
        self._results = {check.id: result for check, result in results.items()}
        self._is_of_all = not names
        self.failed = [id for id, result in self._results.items() if not result.passed]
        self.omissions = [f"{each.figures}: {each.reason}" for each in omissions(names)]
        super().__init__(
            {
                "id": check.id,
                "topic": check.topic,
                "verdict": result.verdict.value,
                "passed": result.passed,
                "cases": result.cases or None,
                "worst_error": result.worst_error,
                "detail": " ".join(filter(None, [result.detail, result.gap])),
                "replayed": result.is_replayed,
            }
            for check, result in results.items()
        )

    def __bool__(self) -> bool:
        return not self.failed

    @property
    def by_topic(self) -> Table:
        return Table(map(self._counts, dict.fromkeys(self.topic)))

    def text(self) -> str:
        lines = [super().text(), "", *(f"Cannot recompute {each}" for each in self.omissions)]
        for id in self.failed:
            lines.append(f"FAILED {id}: {self._results[id].verdict}: {self._results[id].detail}")
        own = [id for id, r in self._results.items() if r.verdict == "proved" and not r.is_replayed]
        if own:
            lines.append(f"Proved by an argument of their own, and not replayed: {', '.join(own)}")
        return "\n".join([*lines, self._total()])

    def _shown_rows(self) -> list[Row]:
        if self._is_of_all:
            return self.by_topic.rows()
        return [
            {name: row[name] for name in ("id", "topic", "verdict", "cases")}
            | {"worst_error": _rounded(result.worst_error), "detail": result.detail}
            for row, result in zip(self._rows, self._results.values(), strict=True)
        ]

    def _counts(self, topic: str) -> Row:
        own = {id: self._results[id] for id in self.id[self.topic == topic]}
        passed = Counter(result.verdict.value for result in own.values() if result.passed)
        # A printed table's deviation is absolute, and stands in its own row.
        errors = [result.worst_error for id, result in own.items() if id in catalogue()]
        return {
            "topic": topic,
            "proved": passed["proved"],
            "checked": passed["checked"],
            "refuted as expected": passed["refuted"],
            "failed": len(own) - passed.total(),
            "worst error": _rounded(max((e for e in errors if e is not None), default=None)),
            "replayed": sum(result.is_replayed for result in own.values()),
        }

    def _total(self) -> str:
        words = {"refuted": "refuted as expected", "undecided": "not tried"}
        counts = Counter(
            words.get(result.verdict, result.verdict) if result.passed else "FAILED"
            for result in self._results.values()
        )
        cases = sum(result.cases for result in self._results.values())
        return (
            ", ".join(f"{count} {word}" for word, count in counts.items()) + f"; {cases:,} cases."
        )


def _rounded(error: float | None) -> float | None:
    return None if error is None else float(f"{error:.1e}")
