"""A program that prints the sheets of a workbook, or why they cannot be read, as a pickle.

A small workbook can ask for any amount of memory or time, and Calamine ends its process on some
damaged files. So workbooks are read here, in a process that can be lost.
"""

import contextlib
import gc
import io
import pickle
import re
import sys
from typing import Protocol
from zipfile import ZipFile

from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.sheet import Sheet
from zinsfuss.tables.workbooks.grid import Grid, Limits
from zinsfuss.tables.workbooks.ods import CONTENT, Ods, is_encrypted
from zinsfuss.tables.workbooks.xlsx import Xlsx

MOST_UNPACKED = 1_000_000_000


class _Book(Protocol):
    names: list[str]

    def read(self, name: str, grid: Grid) -> None: ...


def main() -> None:
    content, path, wanted, limits = pickle.load(sys.stdin.buffer)
    # Nothing here is cyclic, and millions of cells would set off the collector all the time.
    gc.disable()
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        most_memory = max(800_000_000, 200 * limits.cells)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    try:
        result: list[Sheet] | BasisError = _sheets(content, path, wanted, limits)
    except BasisError as refusal:
        result = refusal
    pickle.dump(result, sys.stdout.buffer)


def _sheets(content: bytes, path: str, wanted: str | None, limits: Limits) -> list[Sheet]:
    book = _opened(content, path)
    chosen = book.names if wanted is None else _matching(book.names, wanted)
    if not chosen:
        raise BasisError(f"{path}: --sheet must name one of {listed(book.names) or 'none'}")
    sheets = []
    for name in chosen:
        book.read(name, grid := Grid(path, name, limits))
        sheets.append(grid.sheet())
    return [sheet for sheet in sheets if sheet]


def _opened(content: bytes, path: str) -> _Book:
    is_archive = content.startswith(b"PK")
    if is_archive:
        archive = ZipFile(io.BytesIO(content))
        archive.filename = path
        # ZipFile gives no more of a part than it declares.
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
            raise BasisError(f"{path} unpacks to over the limit of {MOST_UNPACKED:,} bytes")
        if is_encrypted(archive):
            raise BasisError(f"cannot read the workbook {path}: it is protected by a password")
        if CONTENT in archive.namelist():
            return Ods(archive)
        if "xl/workbook.bin" not in archive.namelist():
            return Xlsx(archive)
    from zinsfuss.tables.workbooks.xls import ValuesOnlyBook, Xls

    return ValuesOnlyBook(content) if is_archive else Xls(content)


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
