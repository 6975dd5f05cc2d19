"""The interest-rate problem"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Unpack

from typer import Argument, Exit, Option

from zinsfuss.api.core.notes import is_given
from zinsfuss.api.core.options import QuantityOptions
from zinsfuss.api.core.printing import Format
from zinsfuss.api.interest.options import AcrossAges, FitTo, FormOptions, View
from zinsfuss.cli.options import (
    BasisOption,
    FormatOption,
    PlotOption,
    Rates,
    SpouseAge,
    ids_starting_with,
    with_options,
)
from zinsfuss.cli.output import FAILED, print_note
from zinsfuss.cli.showing import Commands, print_result

app = Commands()

QuantityOrTotal = Annotated[
    str | None,
    Argument(
        metavar="[NAME]",
        help="A catalogue id or an expression. With --members: reserve, benefits or premium.",
        autocompletion=ids_starting_with,
    ),
]

FitOption = Annotated[
    FitTo | None, Option(help="What a form of your own is fitted to.", case_sensitive=False)
]


@app.command()
@with_options
def approximate(
    name: QuantityOrTotal = None,
    age: Annotated[list[str] | None, Option(help="One age; several give a table.")] = None,
    tolerance: Annotated[str | None, Option(help="The largest error; 1e-6 if not given.")] = None,
    method: Annotated[
        str | None, Option(help='One of `zinsfuss methods`, or a form: "c0*(1 + c1*i)^c2".')
    ] = None,
    fit: FitOption = None,
    terms: Annotated[int | None, Option(help="The most terms; 21 if not given.")] = None,
    absolute: Annotated[bool, Option("--absolute", help="Bound the absolute error.")] = False,
    exact_arithmetic: Annotated[
        bool, Option("--exact-arithmetic", help="The tolerance leaves out rounding in doubles.")
    ] = False,
    derivative: Annotated[int, Option(help="Take this derivative in the rate.")] = 0,
    across_ages: Annotated[
        AcrossAges | None,
        Option(help="For all ages: shared exponents, or one formula.", case_sensitive=False),
    ] = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[FormOptions],
) -> None:
    """A short closed form in i, with a guaranteed error.

    Example: zinsfuss approximate a_ai --age 40 --from 1% --to 7% --tolerance 1e-8
    """
    from zinsfuss.api.interest.approximating import approximate
    from zinsfuss.api.interest.approximations import Approximations

    with _failing_outside_a_domain():
        found = approximate(
            name,
            basis,
            ";".join(age) if age else None,
            tolerance=tolerance,
            method=method,
            fit=fit,
            terms=terms,
            absolute=absolute,
            exact_arithmetic=exact_arithmetic,
            derivative=derivative,
            across_ages=across_ages,
            **options,
        )
    print_result(found, format)
    if format == Format.TABLE and isinstance(found, Approximations):
        if found.are_sums_of_powers:
            legend = "w and tau stand in w1*(1 + i)**-tau1 + w2*…"
            print_note(f"{legend}; CSV and JSON also give each expression")
    elif format == Format.TABLE and options["export"]:
        print_note(found.guarantee)
    raise Exit(0 if found.meets_tolerance else FAILED)


@app.command()
@with_options
def bounds(
    name: QuantityOrTotal = None,
    age: Annotated[str | None, Option(help="The member's age.")] = None,
    derivatives: Annotated[int, Option(help="How many are known; an even number.")] = 4,
    rate: Rates = None,
    format: FormatOption = Format.TABLE,
    basis: BasisOption = "default-male",
    **options: Unpack[FormOptions],
) -> None:
    """Lower and upper closed forms, from derivatives at one rate.

    With --rate it prints their values instead.

    Example: zinsfuss bounds a_g --age 40 --at 4% --rate 1%..7%
    """
    from zinsfuss.api.interest.bounding import bounds

    with _failing_outside_a_domain():
        print_result(bounds(name, basis, age, rate, derivatives=derivatives, **options), format)


@contextmanager
def _failing_outside_a_domain() -> Iterator[None]:
    """A form with a pole in the range is a failure, and not bad input."""
    from zinsfuss.api.interest.approximating import OutsideDomain

    try:
        yield
    except OutsideDomain as error:
        print_note(str(error), "failed")
        raise Exit(FAILED) from None


def _figures(meaning: str) -> Any:
    return Option(metavar="RATE=VALUE", help=f"{meaning} May be repeated.")


# A known value may start with a negative rate.
@app.command(context_settings={"ignore_unknown_options": True})
def interpolate(
    known: Annotated[
        list[str], Argument(metavar="RATE=VALUE...", help="Up to 20, as 3%=14.271 or 3%=1076+-2.")
    ],
    rate: Annotated[list[str], Option(help="The rates wanted.")],
    duration: Annotated[list[str] | None, _figures("Macaulay's: the mean time.")] = None,
    modified_duration: Annotated[list[str] | None, _figures("-a'/a.")] = None,
    convexity: Annotated[list[str] | None, _figures("a''/a.")] = None,
    macaulay_convexity: Annotated[list[str] | None, _figures("The mean squared time.")] = None,
    last_payment: Annotated[
        str | None, Option(metavar="YEARS", help="Nothing is paid later.")
    ] = None,
    falling: Annotated[
        bool, Option("--falling", help="The payments start at once and never rise.")
    ] = False,
    payments: Annotated[
        int | None, Option(help="They are made on so many dates a year; else at any time.")
    ] = None,
    continuous: Annotated[
        bool, Option("--continuous", help="Falling payments are a stream.")
    ] = False,
    exact: Annotated[bool, Option("--exact", help="The figures are not rounded.")] = False,
    extremes: Annotated[
        bool, Option("--extremes", help="Print the payments that reach the bounds.")
    ] = False,
    plot: PlotOption = None,
    mean: Annotated[
        str, Option(help="Give Lah's value: harmonic, geometric or antiharmonic.")
    ] = "harmonic",
    k1: Annotated[str | None, Option(help="Give Lah's value, with this k1.")] = None,
    like: Annotated[str, Option(help="Give Lah's value, with the k1 of this quantity…")] = "a_g",
    age: Annotated[str, Option(help="…at this age…")] = "65",
    basis: Annotated[str, Option(help="…on this basis.")] = "default-male",
    column: Annotated[str | None, Option(help="That basis's column.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of its workbook.")] = None,
    holds: Annotated[
        str | None, Option(help='What it holds, where its file does not say: "survivors", …')
    ] = None,
    unit: Annotated[str | None, Option(help='Its unit, likewise: "per mille", …')] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """The value at another rate from a few known figures, with sharp bounds.

    Example: zinsfuss interpolate 3%=1076 3.5%=1000 4%=932 --rate 2% --last-payment 100
    """
    from zinsfuss.api.interest.interpolating import interpolate

    found = interpolate(
        known,
        rate,
        duration=duration,
        modified_duration=modified_duration,
        convexity=convexity,
        macaulay_convexity=macaulay_convexity,
        last_payment=last_payment,
        falling=falling,
        payments=payments,
        continuous=continuous,
        exact=exact,
        extremes=extremes,
        plot=plot,
        mean=mean if is_given("mean") else None,
        k1=k1,
        like=like if is_given("like") else None,
        age=age,
        basis=basis,
        column=column,
        sheet=sheet,
        holds=holds,
        unit=unit,
    )
    print_result(found, format)


@app.command()
def methods(
    method: Annotated[
        list[str] | None, Option(help='Also list a form of your own: "NAME = c0*exp(c1*i)".')
    ] = None,
    fit: FitOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """The families of closed forms, with their leading error terms.

    Example: zinsfuss methods
    """
    from zinsfuss.api.interest.listing import methods

    print_result(methods(method, fit=fit), format)


@app.command()
@with_options
def study(
    names: Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Else a_ai.")] = None,
    basis: Annotated[
        list[str] | None, Option(help="May be repeated, or soa:all; else both defaults.")
    ] = None,
    column: Annotated[str | None, Option(help="The files' column of death rates.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of their workbooks.")] = None,
    holds: Annotated[
        str | None, Option(help='What they hold, where the files do not say: "survivors", …')
    ] = None,
    unit: Annotated[str | None, Option(help='Their unit, likewise: "per mille", …')] = None,
    age: Annotated[list[str] | None, Option(help="Else 21..61:5.")] = None,
    spouse_age: SpouseAge = None,
    rate: Annotated[list[str] | None, Option(help="Else 1%..7%:0.25%.")] = None,
    at: Annotated[str | None, Option(help="The rate to expand at; else the middle.")] = None,
    method: Annotated[
        list[str] | None, Option(help="A name or a form; else all that take a few inputs.")
    ] = None,
    fit: FitOption = None,
    inputs: Annotated[list[str] | None, Option(help="Their numbers; else 2,3,4,6.")] = None,
    show: Annotated[
        View | None, Option(help="Else the summary; as CSV or JSON, the errors.")
    ] = None,
    plot: PlotOption = None,
    format: FormatOption = Format.TABLE,
    **options: Unpack[QuantityOptions],
) -> None:
    """Compare the methods over ages, rates and bases, or test Lah's claims.

    Example: zinsfuss study a_g a_ai --age 30,60 --plot study.png
    """
    from zinsfuss.api.interest.studying import study

    found = study(
        names,
        basis,
        age,
        rate,
        column=column,
        sheet=sheet,
        holds=holds,
        unit=unit,
        spouse_age=spouse_age,
        at=at,
        method=method,
        fit=fit,
        inputs=inputs,
        show=show,
        plot=plot,
        **options,
    )
    print_result(found, format)
