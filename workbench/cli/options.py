"""Arguments that several commands have, and the flags of a group of options."""

import inspect
from collections.abc import Callable
from enum import EnumType
from os import PathLike
from typing import Annotated, Any, get_args

from typer import Argument, Option

from zinsfuss.api.core.notes import flag_of
from zinsfuss.api.core.options import Field, fields_of, group_in
from zinsfuss.api.core.printing import Format

FormatOption = Annotated[
    Format, Option("--format", case_sensitive=False, help="The output's form.")
]
BasisOption = Annotated[
    str,
    Option(
        help="default-male, default-female, sult, a table or TOML file, soa:ID, "
        "makeham:A,B,c, gompertz:B,c, demoivre:w, weibull:k,n, constant:mu, "
        "or force:EXPRESSION in x."
    ),
]
Ages = Annotated[list[str] | None, Option(help="40, 40,50 or 20..65:5.")]
Rate = Annotated[str, Option(help="4% or 0.04.")]
RateUnlessCurve = Annotated[str | None, Option(help="4% or 0.04.")]
Rates = Annotated[list[str] | None, Option(help="4%, 0.04, 1%,2% or 1%..7%:0.5%.")]
SpouseAge = Annotated[str | None, Option(help="For a quantity on two lives.")]
PlotOption = Annotated[str | None, Option(metavar="FILE", help="Also draw it: .png, .svg or .pdf.")]


def ids_starting_with(incomplete: str) -> list[str]:
    from zinsfuss.api.formulas.browsing import list_formulas

    return [id for id in list_formulas().id if id.startswith(incomplete)]


QuantityName = Annotated[
    str,
    Argument(
        metavar="NAME",
        help='A catalogue id, or an expression: "a_aiA + 0.6*a_aw".',
        autocompletion=ids_starting_with,
    ),
]


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a flag for each option in the command's `**options: Unpack[Group]`."""
    *own, rest = inspect.signature(command).parameters.values()
    shared = [_parameter(*each) for each in fields_of(group_in(rest.annotation)).items()]
    flat = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared)]
    command.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in flat}
    return command


def _parameter(name: str, field: Field) -> inspect.Parameter:
    """What is more than a whole number or a switch reaches the function as it was typed."""
    option, kinds = field.option, set(get_args(field.kind) or [field.kind]) - {type(None)}
    choices = [each for each in kinds if isinstance(each, EnumType)]
    kind: Any = list[str] if option.repeats else str
    if choices or kinds in ({int}, {bool}):
        kind = (choices or [*kinds])[0]
    metavar = option.metavar or ("FILE" if PathLike[str] in kinds else None)
    flags = option.flags or flag_of(name)
    typed = Annotated[
        kind | None, Option(flags, help=option.help, metavar=metavar, case_sensitive=False)
    ]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=typed
    )
