"""`verify`."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Typer

from zinsfuss.cli.options import BasisOptions, CheckOptions, FormatOption, with_groups
from zinsfuss.cli.output import FAILED, Format, Row, note, print_rows, progress

if TYPE_CHECKING:
    from zinsfuss.verify.results import Check, CheckResult

    Results = dict[Check, CheckResult]

app = Typer()


@app.command()
@with_groups
def verify(
    source: BasisOptions,
    options: CheckOptions,
    names: Annotated[list[str] | None, Argument(metavar="[TOPIC or ID]...")] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Prove every theorem, and check every formula against life histories and mpmath.

    The topic "faults" refutes each fault in the sources, beside its correction.

    Example: zinsfuss verify actives --basis default-female
    """
    from zinsfuss.verify.checks import omissions, selected, suspects
    from zinsfuss.verify.running import result_of, running

    chosen = selected(names or [])
    setting = options.setting(source, names or [], derivatives=1)
    with running(chosen, setting, result_of) as coming:
        unordered = dict(progress(coming, len(chosen), "Verifying"))
    results = {check: unordered[check] for check in chosen}
    _note_gaps(results)
    if names or format != Format.TABLE:
        print_rows([_row(*each, format) for each in results.items()], format)
    else:
        print_rows(_by_topic(results), format)
    failed = [check for check, result in results.items() if not result.passed]
    left_out = [f"{each.figures}: {each.reason}" for each in omissions(names or [])]
    if format != Format.TABLE:
        for remark in left_out:
            note(f"cannot recompute {remark}")
    else:
        print()
        for remark in left_out:
            print(f"Cannot recompute {remark}")
        for check in failed:
            print(f"FAILED {check.id}: {results[check].verdict}: {results[check].detail}")
        if own := [c.id for c, r in results.items() if r.verdict == "proved" and not r.is_replayed]:
            print(f"Proved by an argument of their own, and not replayed: {', '.join(own)}")
        print(_total(results))
    if blamed := suspects(failed):
        note(f"look first at the formula {', '.join(blamed)}", "failed")
    raise Exit(FAILED if failed else 0)


def _row(check: "Check", result: "CheckResult", format: Format) -> Row:
    is_table = format == Format.TABLE
    return {
        "id": check.id,
        "topic": check.topic,
        "verdict": result.verdict,
        **({} if is_table else {"passed": result.passed}),
        "cases": result.cases or None,
        "worst_error": _rounded(result.worst_error) if is_table else result.worst_error,
        "detail": " ".join(filter(None, [result.detail, "" if is_table else result.gap])),
        **({} if is_table else {"replayed": result.is_replayed}),
    }


def _by_topic(results: "Results") -> list[Row]:
    from zinsfuss.formulas.catalogue import catalogue

    rows: list[Row] = []
    for topic in dict.fromkeys(check.topic for check in results):
        own = [result for check, result in results.items() if check.topic == topic]
        passed = Counter(result.verdict.value for result in own if result.passed)
        # A printed table's deviation is absolute, and stands in its own row.
        compiled = (
            r for check, r in results.items() if check.topic == topic and check.id in catalogue()
        )
        errors = [result.worst_error for result in compiled if result.worst_error is not None]
        rows.append(
            {
                "topic": topic,
                "proved": passed["proved"],
                "checked": passed["checked"],
                "refuted as expected": passed["refuted"],
                "failed": len(own) - passed.total(),
                "worst error": _rounded(max(errors, default=None)),
                "replayed": sum(result.is_replayed for result in own),
            }
        )
    return rows


def _total(results: "Results") -> str:
    words = {"refuted": "refuted as expected", "undecided": "not tried"}
    counts = Counter(
        words.get(result.verdict, result.verdict) if result.passed else "FAILED"
        for result in results.values()
    )
    cases = sum(result.cases for result in results.values())
    return ", ".join(f"{count} {word}" for word, count in counts.items()) + f"; {cases:,} cases."


def _note_gaps(results: "Results") -> None:
    gaps = [result.gap for result in results.values() if result.gap]
    if gaps:
        note(f"{len(gaps)} formulas were not compared with mpmath on this basis; first: {gaps[0]}")


def _rounded(error: float | None) -> float | None:
    return None if error is None else float(f"{error:.1e}")
