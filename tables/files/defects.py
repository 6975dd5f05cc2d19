"""Cells that have no value although they are not empty: errors, bare formulas and merged cells.

Each becomes a text such as `#REF!@F3`. That is no number and no blank, so no reader can take it
for either, and a refusal can name the cell.
"""

import re

NO_VALUE, MERGED = "#FORMULA", "#MERGED"

_STARTS = ("#", "Err:", "Fehler:")
_MARK = re.compile(r"(?P<kind>#\S*)@(?P<address>[A-Z]+\d+(?::[A-Z]+\d+)?)")
# How spreadsheets write their errors into a text file, in English and other languages.
_EXPORTED = re.compile(r"#(?:[^\W\d][\w/]*[!?]|N/[ADB]|NV|#{2,})|(?:Err|Fehler):\d{3}")


def marked(kind: str, address: str) -> str:
    """The text for a defect. `kind` is NO_VALUE, MERGED or the name of an error."""
    return f"#{''.join(kind[:40].split()).removeprefix('#')}@{address}"


def defect_in(cell: str) -> str | None:
    """What is wrong with a cell and what to do about it, or None for an ordinary cell.

    >>> defect_in(marked("#REF!", "F3"))
    'cell F3 holds the error #REF!; repair its formula, or type the value'
    """
    if not cell.startswith(_STARTS):
        return None
    repair = "repair its formula, or type the value"
    if (mark := _MARK.fullmatch(cell)) is None:
        is_error = _EXPORTED.fullmatch(cell)
        return f"{cell[:40]!r} is a spreadsheet's error; {repair}" if is_error else None
    kind, address = mark.groups()
    if kind == MERGED:
        return f"cells {address} are merged; unmerge them, and give each its own value"
    if kind == NO_VALUE:
        return (
            f"cell {address} has a formula but no stored value; "
            "recalculate the workbook in a spreadsheet program, and save it"
        )
    return f"cell {address} holds the error {kind}; {repair}"


def defects_in(cells: list[str]) -> dict[str, str]:
    """The same for each cell that has one. A search of the whole column clears most at once."""
    whole = "".join(cells)
    suspects = cells if any(start in whole for start in _STARTS) else ()
    return {cell: defect for cell in suspects if (defect := defect_in(cell))}


def is_merged(cell: str) -> bool:
    return cell.startswith(f"{MERGED}@")
