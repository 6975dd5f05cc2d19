"""Formulas"""

import os
import re
from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument, Exit, Option

from zinsfuss.api.core.notes import note_unused
from zinsfuss.api.core.printing import Format
from zinsfuss.api.core.results import Result
from zinsfuss.api.formulas.options import CheckOptions
from zinsfuss.cli.options import BasisOption, FormatOption, ids_starting_with, with_options
from zinsfuss.cli.output import FAILED, UNDECIDED, print_note
from zinsfuss.cli.showing import Commands, print_result

Names = Annotated[list[str] | None, Argument(metavar="[TOPIC or ID]...")]

app = Commands()


@app.command("list")
def list_formulas(
    topics: Annotated[list[str] | None, Argument(metavar="[TOPIC]...")] = None,
    theorems: Annotated[bool, Option("--theorems", help="List the theorems instead.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """List the formulas of the catalogue.

    Example: zinsfuss list actives widows
    """
    from zinsfuss.api.formulas.browsing import list_formulas

    print_result(list_formulas(topics, theorems=theorems), format)


@app.command()
def show(
    name: Annotated[
        str,
        Argument(
            help="The id of a formula, a column or a theorem, or any expression.",
            autocompletion=ids_starting_with,
        ),
    ],
    latex: Annotated[bool, Option("--latex", help="Print the mathematics as LaTeX.")] = False,
    derivative: Annotated[
        int | None, Option(metavar="N", help="Differentiate it so many times.")
    ] = None,
    unfold: Annotated[
        int | None, Option(metavar="YEARS", help="Write out so many years of each recursion.")
    ] = None,
    write_out: Annotated[
        bool, Option("--write-out", help="Write out definitions, and all of a known length.")
    ] = False,
    series: Annotated[
        int | None, Option(metavar="N", help="Expand it in a series, up to the power N - 1.")
    ] = None,
    variable: Annotated[
        str, Option(help="Of the derivative and the series. A derivative may be in ix(62).")
    ] = "i",
    at: Annotated[str, Option(help="Where to expand the series, such as 3%.")] = "0",
    definitions: Annotated[
        Path | None, Option(metavar="FILE", help="A derivation file with your own quantities.")
    ] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Show a formula with its meaning, assumptions and source, or work on an expression.

    Example: zinsfuss show "k(t)" --series 3
    """
    from zinsfuss.api.formulas.showing import show

    shown = show(
        name,
        latex=latex,
        derivative=derivative,
        unfold=unfold,
        write_out=write_out,
        series=series,
        variable=variable,
        at=at,
        definitions=definitions,
    )
    print_result(shown, format)


# A claim may start with a minus sign.
@app.command(context_settings={"ignore_unknown_options": True})
def prove(
    claim: Annotated[str, Argument(help="A claim, a derivation file, or a theorem's id.")],
    assume: Annotated[list[str] | None, Option(help='Such as "qy = qw" or "i > 0".')] = None,
    using: Annotated[
        list[str] | None, Option(help="A lemma to decide first, and use as a hint.")
    ] = None,
    within_year: Annotated[
        str | None, Option(help="Assume how deaths fall: uniform, constant-force, balducci.")
    ] = None,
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
    from zinsfuss.api.formulas.proving import prove

    conclusion = prove(
        Path(claim) if _is_file(claim) else claim,
        assume or (),
        timeout=timeout,
        certificate=certificate,
        steps=steps,
        latex=latex,
        using=using or (),
        within_year=within_year,
    )
    _end_with_verdict(conclusion, conclusion.verdict, format)


def _end_with_verdict(result: Result, verdict: str, format: Format) -> None:
    if format != Format.TABLE:
        note_unused(f"the rows of --format {format} are plain text", "latex")
    print_result(result, format)
    raise Exit({"proved": 0, "refuted": FAILED}.get(verdict, UNDECIDED))


def _is_file(claim: str) -> bool:
    """Also one that is missing, so that the message can say so."""
    return os.path.exists(claim) or bool(re.fullmatch(r"[\w ~:/\\.-]+\.[A-Za-z]+", claim))  # noqa: PTH110


@app.command(context_settings={"ignore_unknown_options": True})
def derive(
    wanted: Annotated[str, Argument(help="The quantity to express, or the rate i.")],
    known: Annotated[
        list[str] | None, Option(help='A quantity, such as "A(x)", or "A(x)=0.3" with its number.')
    ] = None,
    rate: Annotated[str | None, Option(help="The rate of interest, such as 5%.")] = None,
    assume: Annotated[list[str] | None, Option(help='Such as "qy = qw" or "i > 0".')] = None,
    convention: Annotated[str, Option(help="For payments within the year.")] = "mixed",
    definitions: Annotated[
        Path | None, Option(metavar="FILE", help="A derivation file with your own quantities.")
    ] = None,
    steps: Annotated[bool, Option("--steps", help="Print the proof.")] = False,
    latex: Annotated[bool, Option("--latex", help="Print LaTeX.")] = False,
    timeout: Annotated[float, Option(help="Seconds for the search, and for each proof.")] = 20.0,
    format: FormatOption = Format.TABLE,
) -> None:
    """Express one quantity by others, and prove the formula. With numbers, give its value.

    Example: zinsfuss derive "a_g(x)" --known "A(x)=0.3" --rate 5%
    """
    from zinsfuss.api.formulas.deriving import derive

    found = derive(
        wanted,
        known or (),
        rate=rate,
        assume=assume or (),
        convention=convention,
        definitions=definitions,
        steps=steps,
        latex=latex,
        timeout=timeout,
    )
    _end_with_verdict(found, found.verdict, format)


@app.command()
def replay(
    certificate: Annotated[Path, Argument(help="A file that `prove --certificate` wrote.")],
    timeout: Annotated[float, Option(help="Seconds that the checker may take.")] = 4,
    format: FormatOption = Format.TABLE,
) -> None:
    """Check a proof's certificate, and print the statement that it proves.

    Example: zinsfuss replay proof.json
    """
    from zinsfuss.api.formulas.replaying import replay

    print_result(replay(certificate, timeout=timeout), format)


@app.command()
@with_options
def verify(
    names: Names = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[CheckOptions],
) -> None:
    """Prove every theorem, and check every formula against life histories and mpmath.

    The topic "faults" refutes each fault in the sources, beside its correction.

    Example: zinsfuss verify actives --basis default-female
    """
    from zinsfuss.api.formulas.verifying import run_checks

    checked = run_checks(names, basis, **options)
    print_result(checked, format)
    for omission in checked.omissions if format != Format.TABLE else ():
        print_note(f"cannot recompute {omission}")
    raise Exit(0 if checked else FAILED)


@app.command()
@with_options
def report(
    names: Names = None,
    output: Annotated[Path, Option("--output", "-o", help="The HTML file.")] = Path("report.html"),
    basis: BasisOption = "default-male",
    **options: Unpack[CheckOptions],
) -> None:
    """Write the formula book, with all proofs and checks.

    It is one HTML file that needs no network.

    Example: zinsfuss report instalments --output report.html
    """
    from zinsfuss.api.formulas.book.reporting import report

    raise Exit(0 if report(names, basis, output=output, **options) else FAILED)
