"""`prove`."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from zinsfuss.cli.options import FormatOption
from zinsfuss.cli.output import FAILED, UNDECIDED, Format, note, print_rows
from zinsfuss.cli.unused import note_unused

app = Typer()


# A claim may start with a minus sign.
@app.command(context_settings={"ignore_unknown_options": True})
def prove(
    claim: Annotated[str, Argument(help="A claim, a derivation file, or a theorem's id.")],
    assume: Annotated[list[str] | None, Option(help='Such as "qy = qw" or "i > 0".')] = None,
    steps: Annotated[bool, Option("--steps", help="Print the proof.")] = False,
    latex: Annotated[bool, Option("--latex", help="Print LaTeX.")] = False,
    timeout: Annotated[float, Option(help="Seconds of search for each step.")] = 20,
    certificate: Annotated[
        Path | None, Option(help="Write the proofs to this file, for `replay`.")
    ] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Prove a claim for all tables, or refute it with a counterexample.

    Example: zinsfuss prove "A(x) = 1 - d*a_g(x)" --steps
    """
    from zinsfuss.api.proving import prove as decide

    conclusion = decide(
        Path(claim) if _is_file(claim) else claim,
        assume or (),
        seconds=timeout,
        certificate=certificate,
    )
    for message in conclusion.notes:
        note(message)
    conclusion = replace(conclusion, notes=())
    if format != Format.TABLE:
        note_unused(f"the rows of --format {format} are plain text", "latex")
    if claim.isidentifier() and not _is_file(claim) and not assume:
        note_unused("a theorem has its own time limit", "timeout")
    if "proved" not in conclusion.verdicts:
        note_unused("nothing was proved", "steps")
    if format == Format.TABLE:
        print(conclusion.latex(steps) if latex else conclusion.text(steps))
    else:
        print_rows(conclusion.rows(steps), format)
    raise Exit({"proved": 0, "refuted": FAILED}.get(conclusion.verdict, UNDECIDED))


def _is_file(claim: str) -> bool:
    """Also one that is missing, so that the message can say so."""
    return os.path.exists(claim) or bool(re.fullmatch(r"[\w ~:/\\.-]+\.[A-Za-z]+", claim))  # noqa: PTH110
