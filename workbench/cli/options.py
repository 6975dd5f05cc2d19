"""The options that commands share, in groups. A command takes a group as one parameter."""

import inspect
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, is_dataclass, replace
from fractions import Fraction
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from zinsfuss.cli.output import Format, note
from zinsfuss.cli.parsing import parse_ages, parse_amounts, parse_rate, parse_ungrouped
from zinsfuss.cli.unused import is_typed, note_no_effect, note_reasons, note_unused
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.numeric.valuation import Valuation
    from zinsfuss.tables.basis import Basis
    from zinsfuss.verify.results import Setting

FormatOption = Annotated[
    Format, Option("--format", case_sensitive=False, help="The output's form.")
]
RetirementAge = Annotated[int, Option(help="The retirement age z.")]
Payments = Annotated[int, Option(help="Payments a year, t.")]
BirthYear = Annotated[int | None, Option(help="The member's birth year, with --improvement.")]
Ages = Annotated[list[str] | None, Option(help="40, 40,50 or 20..65:5.")]
Rates = Annotated[list[str] | None, Option(help="4%, 0.04, 1%,2% or 1%..7%:0.5%.")]
SpouseAge = Annotated[int | None, Option(help="For a quantity on two lives.")]


def ids_starting_with(incomplete: str) -> list[str]:
    from zinsfuss.formulas.catalogue import catalogue

    return [id for id in catalogue() if id.startswith(incomplete)]


QuantityName = Annotated[
    str,
    Argument(
        metavar="NAME",
        help='A catalogue id, or an expression: "a_aiA + 0.6*a_aw".',
        autocompletion=ids_starting_with,
    ),
]


@dataclass(frozen=True)
class BasisOptions:
    basis: Annotated[
        str,
        Option(
            help="default-male, default-female, sult, a table or TOML file, soa:ID, "
            "makeham:A,B,c or gompertz:B,c."
        ),
    ] = "default-male"
    column: Annotated[
        str | None, Option(help="The table's column: words of its heading, or its position.")
    ] = None
    sheet: Annotated[str | None, Option(help="The sheet of the table's workbook.")] = None
    improvement: Annotated[
        Path | None, Option(help="A scale of yearly improvements: a file, or soa:ID.")
    ] = None
    base_year: Annotated[int | None, Option(help="The calendar year of the basis.")] = None
    entry_age: Annotated[int | None, Option(help="For a reserve, and for select rates.")] = None

    def read(self) -> "Basis":
        from zinsfuss.tables.loading import load_basis

        settings = {name: value for name, value in vars(self).items() if name != "basis"}
        return load_basis(self.basis, **settings)

    def load(self) -> "Basis":
        """Read it, and tell the user what was assumed."""
        basis = self.read()
        for remark in basis.notes:
            note(remark)
        return basis


@dataclass(frozen=True)
class QuantityOptions:
    retirement_age: RetirementAge = 65
    payments: Payments = 1
    convention: Annotated[
        str, Option(help="For payments within the year: mixed, compound, woolhouse2, woolhouse3.")
    ] = "mixed"
    birth_year: BirthYear = None
    term: Annotated[int | None, Option(help="The term or deferment n, in years.")] = None
    growth: Annotated[str | None, Option(help="The yearly rise j of a running pension.")] = None
    growth_before: Annotated[str | None, Option(help="The yearly rise s before it starts.")] = None
    benefits: Annotated[
        str | None, Option(help="The amounts for years 0, 1, …; end with ... to repeat the last.")
    ] = None
    parameters: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="Any other parameter.")
    ] = None
    definitions: Annotated[
        Path | None, Option(help="A derivation file that defines your own quantities.")
    ] = None

    def valuation(
        self, name: str, source: BasisOptions, derivative: int = 0, also_read: Collection[str] = ()
    ) -> "Valuation":
        """Options that it does not read get a note, but for those that the caller reads itself."""
        from zinsfuss.api.naming import named_quantity
        from zinsfuss.formulas.core.nodes import Formula
        from zinsfuss.formulas.core.symbols import x_e

        entry_age = source.entry_age
        if entry_age is not None:
            found = named_quantity(name, self._own())
            if x_e in (found.parameters if isinstance(found, Formula) else found.free_symbols):
                # It is the quantity's own entry age, and picks select rates only if there are any.
                plain = replace(source, entry_age=None)
                source = source if plain.read().select else plain
            else:
                entry_age = None
        return self.valuations([name], [source.load()], derivative, entry_age, also_read)[0]

    def valuations(
        self,
        names: list[str],
        bases: list["Basis"],
        derivative: int = 0,
        entry_age: int | None = None,
        also_read: Collection[str] = (),
    ) -> list["Valuation"]:
        """Each quantity on each basis. An option gets a note only if none of them reads it."""
        from zinsfuss.api.naming import named_quantity
        from zinsfuss.api.unused import overruled, unused_settings
        from zinsfuss.formulas.basics.conventions import CONVENTIONS
        from zinsfuss.numeric.valuation import prepare

        own, given = self._own(), self._parameters(entry_age)
        cases = [(named_quantity(name, own), basis) for basis in bases for name in names]
        found = [
            prepare(
                *case,
                retirement_age=self.retirement_age,
                payments=self.payments,
                derivative_order=derivative,
                convention=self.convention,
                birth_year=self.birth_year,
                benefits=None if self.benefits is None else parse_amounts(self.benefits),
                parameters={name: value for _, name, value in given},
            )
            for case in cases
        ]
        if not found:
            return found
        unused = [
            unused_settings(quantity, valuation, self.payments)
            for (quantity, _), valuation in zip(cases, found, strict=True)
        ]
        shared = {name: why for name, why in unused[0].items() if all(name in u for u in unused)}
        if "convention" not in shared:
            rule = CONVENTIONS[self.convention].description
            note(f"payments within the year follow the convention {self.convention} ({rule})")
        for typed, name, value in given:
            reason = overruled(found[0], name, value)
            if reason and (typed != "--entry-age" or "entry_age" in shared):
                note_no_effect(reason, typed)
        if entry_age is not None:
            shared.pop("entry_age", None)
        # Without --age, the basis says which ages are valued.
        if (reason := shared.pop("basis", None)) and (is_typed("age") or not found[0].has_age):
            note_unused(reason, "basis", "column", "sheet")
        note_reasons({name: why for name, why in shared.items() if name not in also_read})
        if own.keys().isdisjoint(re.findall(r"\w+", " ".join(names))):
            note_unused(f"{', '.join(names)} uses nothing that the file defines", "definitions")
        if not any(each.has_age for each in found):
            note_unused(f"{found[0].name} is the same at every age", "age")
        return found

    def _own(self) -> dict[str, Any]:
        from zinsfuss.api.naming import read_definitions

        return {} if self.definitions is None else read_definitions(self.definitions)

    def _parameters(self, entry_age: int | None) -> list[tuple[str, str, Fraction | int]]:
        """For each parameter that is given: the option as typed, its name and its value."""
        rises = {"growth": self.growth, "growth_before": self.growth_before}
        wholes = {"term": self.term, "entry_age": entry_age}
        given: list[tuple[str, str, Fraction | int]] = [
            (f"--{name.replace('_', '-')}", name, value)
            for name, value in (
                *((name, parse_rate(text)) for name, text in rises.items() if text),
                *wholes.items(),
            )
            if value is not None
        ]
        for setting in self.parameters or ():
            name, equals, text = setting.partition("=")
            if not equals:
                raise FormulaError(f"--set takes NAME=VALUE, not {setting[:40]!r}")
            given.append((f"--set {setting}", name.strip(), parse_ungrouped(text)))
        return given


@dataclass(frozen=True)
class CheckOptions:
    retirement_age: RetirementAge = 65
    payments: Annotated[int, Option(help="Payments a year in the numeric checks.")] = 12
    birth_year: BirthYear = None
    backend: Annotated[str, Option(help="For all formulas; numba takes many minutes.")] = "numpy"
    derivatives: Annotated[
        int | None,
        Option(
            min=0, max=10, help="How many to compare for each formula: 1 in verify, 0 in report."
        ),
    ] = None

    def setting(
        self, source: BasisOptions, names: list[str], derivatives: int, has_study: bool = False
    ) -> "Setting":
        """`has_study` is for the formula book, whose study reads the basis too."""
        from zinsfuss.api.unused import unused_in_checks
        from zinsfuss.verify.checks import check_setting
        from zinsfuss.verify.results import Setting

        chosen = derivatives if self.derivatives is None else self.derivatives
        setting = Setting(source.load(), **vars(replace(self, derivatives=chosen)))
        check_setting(setting, names)
        reasons = unused_in_checks(setting, names)
        for name in (*vars(source), "retirement_age", "birth_year") if has_study else ():
            reasons.pop(name, None)
        note_reasons(reasons)
        return setting


def member_ages(valuation: "Valuation", typed: list[str] | None) -> list[int]:
    """A quantity that has no age needs none."""
    if not typed and valuation.has_age:
        raise FormulaError(f"{valuation.name} needs an age, as in --age 40")
    return parse_ages(typed or ["0"])


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as options of their own."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def run(**given: Any) -> None:
        built = {name: groups[name](*map(given.pop, fields[name])) for name in groups}
        command(**given, **built)

    flat = [p for name, p in own.items() if name not in groups]
    flat += [p for group in fields.values() for p in group.values()]
    run.__signature__ = inspect.Signature(p.replace(kind=p.KEYWORD_ONLY) for p in flat)  # type: ignore[attr-defined, arg-type]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
