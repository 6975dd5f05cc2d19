"""A program that prints the sheets of a workbook as pickled rows of text.

Calamine lays a sheet out as a full rectangle and ends its process if that does not fit, as it does
on some damaged files. So it runs here, in a process that can be lost. It imports nothing of ours.
"""

import contextlib
import datetime
import io
import pickle
import re
import sys
from typing import Any

_LOOKS_GROUPED = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def cell_text(value: object) -> str:
    """A number gets the shortest decimal that is this double, which is what was typed."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # The exponent says that the point in 1.234 is no thousands separator.
        return f"{text}e0" if _LOOKS_GROUPED.fullmatch(text) else text
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()


def _sheet(workbook: Any, name: str, most_rows: int) -> list[tuple[int, list[str]]] | None:
    """None for a sheet with too many rows."""
    sheet = workbook.get_sheet_by_name(name)
    if sheet.height > most_rows:
        return None
    top, left = sheet.start or (0, 0)
    rows = ([""] * left + list(map(cell_text, row)) for row in sheet.to_python())
    return [(row, cells) for row, cells in enumerate(rows, top + 1) if any(cells)]


def main() -> None:
    content, wanted, most_rows, most_memory = pickle.load(sys.stdin.buffer)
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    chosen = names if wanted is None else _matching(names, wanted)
    sheets = {name: _sheet(workbook, name, most_rows) for name in chosen}
    pickle.dump((names, sheets), sys.stdout.buffer)


def _matching(names: list[str], wanted: str) -> list[str]:
    """The one sheet with this name, this position or these words."""
    words = wanted.casefold().split()
    found = (
        [name for name in names if name.casefold().split() == words]
        or [name for position, name in enumerate(names, 1) if str(position) == wanted]
        or [name for name in names if all(_has_word(name, word) for word in words)]
    )
    return found if len(found) == 1 else []


def _has_word(name: str, word: str) -> bool:
    """Not from the middle of a word, so that "male" does not find "Female"."""
    before = r"(?<!\d)" if word[0].isdigit() else r"(?<![^\W\d_])"
    return re.search(before + re.escape(word), name.casefold()) is not None


if __name__ == "__main__":
    main()
