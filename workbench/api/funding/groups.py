"""From the options of a function to the members and their bases."""

from collections.abc import Collection
from datetime import date

import numpy as np

from zinsfuss.api.core.bases import BasisSource, options_prefixed, read_basis, read_second
from zinsfuss.api.core.notes import flag_of, note, note_all, note_unused, record, refuse_unused
from zinsfuss.api.core.options import TableOptions, fields_of, part
from zinsfuss.api.funding.options import Day, FemaleOptions, GroupOptions, MemberOptions
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.portfolio import on_female_basis
from zinsfuss.numeric.funding.valuer import Bases
from zinsfuss.tables import members as member_files
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.files.dates import CERTAIN, DAY_FIRST, MONTH_FIRST, date_readings
from zinsfuss.tables.members import MemberGuide, Members, Status
from zinsfuss.tables.members.guide import GUIDE_PARTS

_OPTION_OF = {each: each if each == "age_rule" else f"members_{each}" for each in GUIDE_PARTS}


def members_of(options: MemberOptions, plan: Plan | None = None) -> Members | None:
    """The options add to what the plan of a file says about member files."""
    source, year, sheet = options["members"], options["year"], options["members_sheet"]
    if source is None:
        refuse_unused("needs --members", **part(MemberOptions, options))
        return None
    day = None if options["date"] is None else _date_of(options["date"])
    if day is not None:
        refuse_unused("cannot go with --date, which gives the year too", year=year)
    guide = MemberGuide() if plan is None else plan.members
    for each, option in _OPTION_OF.items():
        if (given := options.get(option)) is not None:
            guide = guide.updated(each, given, flag_of(option))
    with options_prefixed("members", "sheet"):
        tab = None if sheet is None else str(sheet)
        members = member_files.read_members(source, year, tab, day, guide)
    note_all(members.notes)
    idle = (option for each, option in _OPTION_OF.items() if each not in members.used)
    note_unused("nothing in the member file is read by it", *idle)
    record("members", {"file": members.name, "rows": str(len(members))})
    return members


def _date_of(given: Day) -> date:
    """In any spelling that has one reading."""
    found = date_readings(text := str(given))
    days = {found[order] for order in (CERTAIN, DAY_FIRST, MONTH_FIRST) if order in found}
    if "." in text[:3] and DAY_FIRST in found:
        days = {found[DAY_FIRST]}
    if len(days) != 1 or not (day := days.pop()).day or day.year < 100:
        raise FormulaError(f"--date takes a date such as 2025-12-31, not {text[:40]!r}")
    return date(*day)


def note_year(members: Members | None, is_by_birth_year: bool) -> None:
    """The time of the valuation is read only to turn dates and birth years into ages, or back."""
    needed = {"age", "service", *["birth_year"] * is_by_birth_year}
    if members is not None and needed.isdisjoint(members.from_year):
        given = "ages and birth years" if is_by_birth_year else "ages, which is all it takes"
        note_unused(f"the file gives the members' {given}", "year", "date")


def note_spouses(plan: Plan | None, members: Members | None) -> None:
    """A spouse's death rates are read only for widows, and for the pensions promised to them."""
    is_promised = plan and (plan.widow_share or any("widow" in name for name in plan.vectors))
    if not is_promised and (members is None or Status.WIDOW not in members.status):
        note_unused("no widow's pension is valued", "spouse_improvement")


def note_late_entries(members: Members, bases: Bases) -> None:
    """Those who entered after the last age of the select rates have the ultimate ones."""
    for basis, is_female in ((bases.male, False), (bases.female, True)):
        is_meant = (members.status == Status.ACTIVE) & (members.is_female == is_female)
        if basis.select and is_meant.any():
            note_all(basis.late_entry_notes(int(np.max(members.entry_age[is_meant]))))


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
    table: TableOptions = options.copy()
    if options["improvement"] is None:
        refuse_unused("needs --improvement", female_improvement=options["female_improvement"])
    elif options["female_improvement"] is None:
        note("without --female-improvement, the scale of --improvement serves both sexes")
        table["spouse_improvement"] = None
    elif options["spouse_improvement"] is None:
        note("without --spouse-improvement, a spouse or widow has the scale of the member's basis")
        table["improvement"] = options["female_improvement"]
    else:
        note("a husband or widower has the men's scale, that of --improvement")
        table["spouse_improvement"] = options["improvement"]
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
        "improvement": has["improvement"] and options.get("spouse_improvement") is None,
    }
    return [name for name in is_replaced if is_replaced[name]]
