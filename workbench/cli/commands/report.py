"""`report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from zinsfuss.cli.options import BasisOptions, CheckOptions, with_groups
from zinsfuss.cli.output import FAILED, note, progress

app = Typer()


@app.command()
@with_groups
def report(
    source: BasisOptions,
    options: CheckOptions,
    output: Annotated[Path, Option("--output", "-o", help="The HTML file.")] = Path("report.html"),
    names: Annotated[list[str] | None, Argument(metavar="[TOPIC or ID]...")] = None,
) -> None:
    """Write the formula book, with all proofs and checks.

    It is one HTML file that needs no network.

    Example: zinsfuss report instalments --output report.html
    """
    from zinsfuss.api.book.entries import entry_of
    from zinsfuss.api.book.page import page, study_on
    from zinsfuss.api.files import replacing
    from zinsfuss.verify.checks import selected
    from zinsfuss.verify.running import running

    chosen, has_study = selected(names or []), not names or "classical" in names
    setting = options.setting(source, names or [], derivatives=0, has_study=has_study)
    # The engine's own checks are about no formula.
    chosen = [check for check in chosen if names or check.topic != "engine"]
    with replacing(output) as draft:
        # A path that cannot be written should fail now, and not after all the work.
        draft.touch()
        with running(chosen, setting, entry_of) as coming:
            study = study_on(setting) if has_study else None
            entries = dict(progress(coming, len(chosen), "Proving and typesetting"))
        book = page([entries[check] for check in chosen], setting, study)
        draft.write_text(book, encoding="utf-8", newline="\n")
    note(f"{len(entries)} entries are in {output}")
    if failed := [entry.id for entry in entries.values() if not entry.result.passed]:
        note(", ".join(failed), "failed")
        raise Exit(FAILED)
