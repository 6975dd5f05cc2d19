"""The bytes of a file, and their text."""

import codecs
import io
import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from zinsfuss.tables.errors import BasisError

MOST_BYTES = 100_000_000
LONGEST_LINE = 1_000_000
# So much text stays in the processor's cache while it is split.
CHUNK = 1 << 16

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# How UTF-8 with one stray byte would look in Windows-1252.
_MISREAD_UTF8 = re.compile("Ã[¡-¿Ÿœ„–]")
_END_OF_FILE = "\x1a"


@dataclass(frozen=True)
class File:
    """A file within its size limit, which can be read any number of times."""

    path: Path
    piped: bytes | None = None
    """The content of a pipe, which gives it only once."""

    @staticmethod
    def at(path: Path, most_bytes: int = MOST_BYTES) -> "File":
        piped = None
        with File(path).opened() as stream:
            status = os.fstat(stream.fileno())
            if not stat.S_ISREG(status.st_mode):
                most_bytes = min(most_bytes, MOST_BYTES)
                piped = stream.read(most_bytes + 1)
        if (status.st_size if piped is None else len(piped)) > most_bytes:
            raise BasisError(f"{path} is larger than the limit of {most_bytes:,} bytes")
        return File(path, piped)

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        try:
            with self.path.open("rb") if self.piped is None else io.BytesIO(self.piped) as stream:
                yield stream
        except OSError as error:
            raise BasisError(f"cannot read {self.path}: {error.strerror or error}") from None

    @cached_property
    def start(self) -> bytes:
        with self.opened() as stream:
            return stream.read(1024)

    @cached_property
    def encoding(self) -> str:
        for encoding in self._possible_encodings():
            try:
                if not any(_is_garbled(chunk, encoding) for chunk in self._decoded(encoding)):
                    return encoding
            except UnicodeError:
                continue
        raise BasisError(f"{self.path} is not text in one of UTF-8, UTF-16 and Windows-1252")

    def chunks(self) -> Iterator[str]:
        """The text piece by piece, with every line end as a line feed."""
        return self._decoded(self.encoding)

    def text(self) -> str:
        return "".join(self.chunks()).rstrip(_END_OF_FILE)

    def lines(self) -> Iterator[str]:
        """Each line with its end."""
        return chain.from_iterable(self._lines_by_chunk())

    def _lines_by_chunk(self) -> Iterator[Iterable[str]]:
        rest = ""
        for chunk in self.chunks():
            whole, end, rest = (rest + chunk).rpartition("\n")
            if len(rest) > LONGEST_LINE:
                raise BasisError(f"{self.path} has a line of over {LONGEST_LINE:,} characters")
            yield io.StringIO(whole + end)
        if last := rest.rstrip(_END_OF_FILE):
            yield [last]

    def count_lines(self, enough: int) -> int:
        """The number of lines, or some number above `enough`."""
        count, last = 0, "\n"
        # Any encoding with one byte a line end counts alike, and this one needs no check first.
        is_wide = b"\0" in self.start
        for last in self._decoded(self.encoding if is_wide else "latin-1"):
            count += last.count("\n")
            if count > enough:
                break
        return count + (not last.endswith("\n"))

    def _decoded(self, encoding: str) -> Iterator[str]:
        with self.opened() as stream, io.TextIOWrapper(stream, encoding) as text:
            yield from iter(partial(text.read, CHUNK), "")

    def _possible_encodings(self) -> tuple[str, ...]:
        for mark, encoding in _MARKS:
            if self.start.startswith(mark):
                return (encoding,)
        for encoding, high_bytes in (
            ("utf-16-le", self.start[1::2]),
            ("utf-16-be", self.start[::2]),
        ):
            if 2 * high_bytes.count(0) > len(high_bytes):
                return (encoding,)
        return "utf-8", "cp1252"


def _is_garbled(text: str, encoding: str) -> bool:
    return "\0" in text or (encoding == "cp1252" and _MISREAD_UTF8.search(text) is not None)


def read_text(path: Path, most_bytes: int = MOST_BYTES) -> str:
    """A file's text, from UTF-8, UTF-16 or Windows-1252, with line feeds for line ends."""
    return File.at(path, most_bytes).text()
