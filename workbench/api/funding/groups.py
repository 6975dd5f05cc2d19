"""From the options of a function to the members, their bases, and the file for the result."""

from collections.abc import Collection
from pathlib import Path
from typing import TypeVar

from zinsfuss.api.core.bases import BasisSource, options_prefixed, read_basis, read_second
from zinsfuss.api.core.files import check_output, check_picture, format_of
from zinsfuss.api.core.notes import note, note_all, note_unused, refuse_unused
from zinsfuss.api.core.options import TableOptions, fields_of
from zinsfuss.api.core.printing import Format
from zinsfuss.api.core.results import Result
from zinsfuss.api.funding.options import FemaleOptions, GroupOptions, MemberOptions
from zinsfuss.numeric.funding.portfolio import on_female_basis
from zinsfuss.numeric.funding.valuer import Bases
from zinsfuss.tables import members as member_files
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.members import Members

Found = TypeVar("Found", bound=Result)

_INPUTS = ("members", "plan", "improvement", "female_basis", "female_improvement")


def members_of(options: MemberOptions) -> Members | None:
    source, year, sheet = options["members"], options["year"], options["members_sheet"]
    if source is None:
        refuse_unused("needs --members", year=year, members_sheet=sheet)
        return None
    with options_prefixed("members"):
        members = member_files.read_members(source, year, None if sheet is None else str(sheet))
    note_all(members.notes)
    return members


def note_year(members: Members | None, is_by_birth_year: bool) -> None:
    """The valuation's year is read only to turn birth years into ages, or back."""
    needed = {"age", "birth_year"} if is_by_birth_year else {"age"}
    if members is not None and needed.isdisjoint(members.from_year):
        given = "ages and birth years" if is_by_birth_year else "ages, which is all it takes"
        note_unused(f"the file gives the members' {given}", "year")


def sexes_of(members: Members) -> set[bool]:
    """As `bases_for` takes them."""
    is_female = on_female_basis(members)
    return {bool(is_female.any()), bool(is_female.all())}


def bases_for(sexes: Collection[bool], source: BasisSource, options: GroupOptions) -> Bases:
    """`sexes` holds True if anyone is valued on the women's basis, and False for the men's."""
    male = read_basis(source, options)
    female = _female_basis(source, male, options) if True in sexes else male
    if True not in sexes:
        note_unused("nobody is valued on the women's basis", *fields_of(FemaleOptions))
    elif False not in sexes:
        note_unused("nobody is valued on the men's basis", *_only_for_men(options))
    for remark in dict.fromkeys((*male.notes, *female.notes)):
        # Each employee gets the select rates of his or her own entry age.
        if not remark.startswith("without an entry age"):
            note(remark)
    return Bases(male, female)


def _female_basis(source: BasisSource, male: Basis, options: GroupOptions) -> Basis:
    table: TableOptions = options
    if options["improvement"] is None:
        refuse_unused("needs --improvement", female_improvement=options["female_improvement"])
    elif options["female_improvement"] is None:
        note("without --female-improvement, the scale of --improvement serves both sexes")
    else:
        note("a spouse or widow has the scale of the member's basis")
        table = options.copy()
        table["improvement"] = options["female_improvement"]
    own, column, sheet = options["female_basis"], options["female_column"], options["female_sheet"]
    if own is None and isinstance(source, str) and source == "default-male":
        own = "default-female"
    if any(each is not None for each in (own, column, sheet)):
        return read_second(source, table, "female", own, column, sheet)
    note(f"without --female-basis or --female-column, one table of {male.name} serves both sexes")
    return read_basis(source, table)


def _only_for_men(options: FemaleOptions) -> list[str]:
    """The options of the men's basis that the women's does not fall back on."""
    names = "basis", "column", "sheet", "improvement"
    has = {name: options.get(f"female_{name}") is not None for name in names}
    is_replaced = {
        "basis": has["basis"],
        "column": has["basis"] or has["column"] or has["sheet"],
        "sheet": has["basis"] or has["sheet"],
        "improvement": has["improvement"],
    }
    return [name for name in is_replaced if is_replaced[name]]


def check_files(source: BasisSource, options: GroupOptions) -> None:
    """Before any work is done, refuse a plot or an output that could not be written."""
    check_picture(options.get("plot"))  # type: ignore[arg-type]
    check_output(options["output"], source, *map(options.get, _INPUTS))
    if options["output"] is not None and _format(options) != options["format"]:
        note_unused(f"the name {Path(options['output']).name} sets the format", "format")


def saved(result: Found, options: GroupOptions) -> Found:
    """The result, once it is in the output file, if there is one."""
    if options["output"] is not None:
        result.save(options["output"], _format(options))
    return result


def _format(options: GroupOptions) -> Format:
    asked = None if options["format"] == Format.TABLE else options["format"]
    return format_of(Path(options["output"] or ""), asked)
