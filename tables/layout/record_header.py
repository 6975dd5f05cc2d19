"""Which rows of a file of records are its header, and which are footnotes."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from zinsfuss.tables.files.cells import Row, is_number
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.layout.units import YEARLY
from zinsfuss.tables.layout.vocabulary import is_unit, without_unit

_NAMED_REMARK = re.compile(
    r"# |[-_=]{3}|(source|quelle|notes?|stand|anmerkung|hinweis)(:|\s+\w.*\s)", re.IGNORECASE
)
_FOOTNOTE_MARK = re.compile(r"[*†©¹²³]|\(?\w\) ")
_SEX = r"(?:[mwfdx]|male|female|männlich|weiblich|divers)"
# What a heading may say beside its name without changing it.
_ASIDES = re.compile(
    rf"{YEARLY}|\b(?:in )?(?:euro?|chf|usd|gbp)\b|(?:\bin )?[€$£]|\bamount\b|betrag\b"
    rf"|\b{_SEX}(?: ?[/,|] ?{_SEX})+\b"
)
_NOTE_MARK = re.compile(r"[¹²³⁴⁾]+$| ?\(?\d\)$")
_ANY_DELIMITER = re.compile(r"[,;|\t]| {2,}")


@dataclass(frozen=True)
class Header:
    cells: list[str]
    """Its main row."""
    names: dict[int, str]
    """By place; spacer and flag columns have none."""
    written: dict[int, str]
    known: int
    """How many of the names were asked for."""
    height: int
    """How many rows come before the first record."""
    last_row: int
    titles: list[Row]


def find_header(sample: list[Row], headings: Mapping[str, tuple[str, ...]]) -> Header:
    """Of the rows above the first numbers, the one with the most known names, or the fullest."""
    spellings = {
        _plain(each): name for name, others in headings.items() for each in (name, *others)
    }

    def name_of(*forms: str) -> str | None:
        plain = (_plain(each) for form in forms for each in (form, without_unit(form), _bare(form)))
        return next((spellings[form] for form in plain if form in spellings), None)

    rows = [cells for _, cells in sample]
    main = max(
        range(_first_numbers(rows)),
        key=lambda at: (sum(bool(name_of(cell)) for cell in rows[at] if cell), _filled(rows[at])),
    )
    last = main
    while last + 1 < len(rows) and _continues_header(rows[last + 1], rows[main]):
        last += 1
    has_groups = (
        main > 0 and _filled(rows[main - 1]) > 1 and sample[main - 1][0] + 1 == sample[main][0]
    )
    above = rows[main - 1] if has_groups else []
    paths = _paths(above, rows[main : last + 1])
    repeats = Counter(own for _, own, _ in paths.values())
    names, written = {}, {}
    for place, (group, own, below) in paths.items():
        written[place] = " ".join(filter(None, (group, own, below)))
        known = name_of(written[place], f"{own} {below}", *[own, below] * (repeats[own] == 1))
        names[place] = known or (own if repeats[own] == 1 else written[place])
    known_names = sum(name in headings for name in names.values())
    return Header(
        rows[main],
        names,
        written,
        known_names,
        last + 1,
        sample[last][0],
        # A row that begins in the first cell may be a title that is cut at its commas.
        sample[: main - (has_groups and not above[0])],
    )


def is_marked(cells: list[str]) -> bool:
    return bool(_NAMED_REMARK.match(cells[0]) or _FOOTNOTE_MARK.match(cells[0]))


def is_broken_record(cells: list[str], columns: int) -> bool:
    """Whether other delimiters, or fewer quotation marks, would cut it into most of a record."""
    parts = [part.strip() for cell in cells if cell for part in _ANY_DELIMITER.split(cell)]
    if _NAMED_REMARK.match(cells[0]) or len(parts) <= columns // 2:
        return False
    return (any if len(parts) > 2 else all)(map(is_number, parts))


def is_footnote(cells: list[str], columns: int) -> bool:
    """A marked remark, or words alone in the first cell of a row that should have more."""
    if is_marked(cells):
        return True
    is_prose = " " in cells[0] and not is_number(cells[0])
    return columns > 1 and is_prose and not any(cells[1:])


def _first_numbers(rows: list[list[str]]) -> int:
    """The first full row with a number that has a full row above it; or 1, if all is text."""
    enough = max(2 * max(map(_filled, rows)) // 3, min(2, max(map(_filled, rows))))
    full = [at for at, cells in enumerate(rows) if _filled(cells) >= enough]
    full = [at for at in full if not is_footnote(rows[at], 1) and not rows[at][0].endswith(":")]
    first = next((at for at in full[1:] if any(map(is_number, rows[at]))), None)
    return first or (full[0] + 1 if full else 1)


def _continues_header(cells: list[str], main: list[str]) -> bool:
    """A row of units, or of the parts of a merged heading."""
    if any(map(is_number, cells)) or any(map(defect_in, cells)):
        return False
    first = next(place for place, cell in enumerate(main) if cell)
    fills_gaps = any(cell and not own for cell, own in zip(cells, main, strict=False))
    return all(is_unit(cell) for cell in cells if cell.strip("-–")) or (
        fills_gaps and not any(cells[: first + 1])
    )


def _paths(above: list[str], rows: list[list[str]]) -> dict[int, tuple[str, str, str]]:
    """For each column with a heading: its group, its own heading, and what stands below that."""
    paths, group, spanning = {}, "", ""
    for place in range(max(map(len, rows))):
        upper, own, *lower = (
            cells[place] if place < len(cells) else "" for cells in (above, *rows)
        )
        below = " ".join(filter(None, lower))
        group = upper or (group if own else "")
        spanning = own or (spanning if below else "")
        if spanning or below:
            paths[place] = group, spanning or below, below if spanning else ""
        elif upper:
            paths[place], group = ("", upper, ""), ""
    return paths


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _bare(heading: str) -> str:
    """`Jahresrente in EUR` is `rente`, and `Sex (m/f)` is `sex`."""
    text = without_unit(_NOTE_MARK.sub("", heading)).replace("_", " ")
    return _ASIDES.sub("", text).replace("renten", "rente")


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())
