"""Which column of a member file holds what: by the user's word, or else by its heading."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress

import numpy as np

from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.files.packed import Cells
from zinsfuss.tables.layout.lexicon import Wording, lexicon, words_in
from zinsfuss.tables.layout.vocabulary import without_unit
from zinsfuss.tables.members.guide import IGNORE, MemberGuide, key_of
from zinsfuss.tables.members.people import Faults, Mask
from zinsfuss.tables.records import RecordColumn, Records

# A column with one of the manual's own headings counts before any other that may be meant.
_PLAIN = {
    "id": "id, member, member id, number, no, nr, Nummer, Personalnummer",
    "sex": "sex, gender, Geschlecht",
    "age": "age, Alter",
    "birth_year": "birth year, year of birth, Geburtsjahr, Jahrgang",
    "entry_age": "entry age, age at entry, Eintrittsalter",
    "status": "status, state, Zustand",
    "salary": "salary, Gehalt, Lohn, annual salary, Jahresgehalt, Jahreslohn",
    "pension": "pension, Rente, annual pension, Jahresrente",
    "count": "count, headcount, Anzahl",
}
_PERSONAL = ("sex", "salutation", "age", "birth_year", "birth_date", "death_date")
# A shell would change these within quotation marks, and the option's own signs could be misread.
_UNSAFE = re.compile(r'["`$!\\=]')


class MemberColumns:
    """The columns of a file while it is read. It keeps the notes, the faults and what was used."""

    def __init__(self, records: Records, guide: MemberGuide) -> None:
        self.records, self.guide, self.name = records, guide, records.name
        self.faults = Faults(records.name, np.array(records.rows, dtype=np.int64))
        self.notes: list[str] = []
        self.used: set[str] = set()
        self._read: dict[int, str] = {}
        self._told: dict[int, str] = {}
        for heading, field in guide.column:
            named = self.named(heading)
            self._told |= dict.fromkeys((column.place for column in named), field)
            self.used |= {"column"} if named else set()
            if not named:
                self.note(f"there is no column {heading[:60]!r} to be read as {field}")

    def __len__(self) -> int:
        return len(self.records.rows)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    def refusal(self, problem: str) -> BasisError:
        return BasisError(f"{self.name}: {problem}")

    def keep(self, rows: Mask) -> None:
        """Leave out all other rows."""
        kept = rows.tolist()
        columns = [
            replace(c, cells=Cells([*compress(c.cells, kept)])) for c in self.records.columns
        ]
        numbers = [*compress(self.records.rows, kept)]
        self.records = replace(self.records, columns=columns, rows=numbers)
        self.faults = Faults(self.name, np.array(numbers, dtype=np.int64))

    def named(self, heading: str) -> list[RecordColumn]:
        """The columns that the user means by a heading, or by words such as `column C`."""
        key, columns = key_of(heading), self.records.columns
        return (
            [each for each in columns if key and key == key_of(each.heading)]
            or [each for each in columns if key in map(key_of, each.forms)]
            or [each for each in columns if key == f"column {each.letter.lower()}"]
        )

    def is_told(self, column: RecordColumn) -> bool:
        return column.place in self._told

    def candidates(self, field: str) -> list[RecordColumn]:
        """All columns that may hold a field. Empty ones count only where there is no other."""
        columns = self.records.columns
        if told := [each for each in columns if self._told.get(each.place) == field]:
            return told
        found = [
            each
            for each in columns
            if (wording_of(each).meaning == field or is_plain(each, field))
            and not self.is_told(each)
            and not (field in _PERSONAL and is_of_spouse(each))
        ]
        return [each for each in found if any(each.cells)] or found

    def take(self, field: str, among: Sequence[RecordColumn] | None = None) -> RecordColumn | None:
        """The one column of a field, which counts as read from now on."""
        found = self.candidates(field) if among is None else among
        found = [each for each in found if is_plain(each, field)] or found
        if any(each.cells != found[0].cells for each in found[1:]):
            raise self.rivalry(field, found)
        return self.mark(found[0], field) if found else None

    def mark(self, column: RecordColumn, field: str) -> RecordColumn:
        self._read[column.place] = field
        return column

    @contextmanager
    def trying(self) -> Iterator[None]:
        """A bad row within the block is an error at its end, and an error leaves no trace."""
        faults, notes, read = self.faults, [*self.notes], dict(self._read)
        self.faults = faults.afresh()
        try:
            yield
            self.faults.refuse()
        except BasisError:
            self.notes, self._read = notes, read
            raise
        finally:
            self.faults = faults

    def read_as(self, *fields: str) -> list[RecordColumn]:
        return [each for each in self.records.columns if self._read.get(each.place) in fields]

    def unread(self) -> list[RecordColumn]:
        """Without those that the user said to ignore."""
        return [
            each
            for each in self.records.columns
            if each.place not in self._read and self._told.get(each.place) != IGNORE
        ]

    def option(self, column: RecordColumn, field: str) -> str:
        """The option that has a column read as a field."""
        return f'--members-column "{self.spelling(column)}={field}"'

    def adding(self, columns: Sequence[RecordColumn]) -> str:
        """How to have the pension read as the sum of some columns."""
        pairs = ",".join(f"{self.spelling(each)}=pension_part" for each in columns[:6])
        return f'add them up with --members-column "{pairs}"'

    def spelling(self, column: RecordColumn) -> str:
        heading = " ".join(column.heading.split())
        is_usable = 0 < len(heading) <= 60 and heading.isprintable() and not _UNSAFE.search(heading)
        return heading if is_usable and len(self.named(heading)) == 1 else f"column {column.letter}"

    def rivalry(self, field: str, columns: Sequence[RecordColumn]) -> BasisError:
        options = " or ".join(self.option(each, field) for each in columns[:5])
        options += f", or {self.adding(columns)}" * (field == "pension")
        return self.refusal(
            f"two columns could give the {field} ({labels(columns)}), and they differ; "
            f"say which with {options}"
        )

    def advice(self, field: str, likely: Iterable[RecordColumn] = ()) -> str:
        """How to name the column of a field that is missing, with the likely ones as examples."""
        options = [self.option(each, field) for each in likely][:3]
        unknown = [each for each in self.unread() if not wording_of(each).meaning]
        unread = f" (not read: {labels(unknown)})" if unknown else ""
        how = " or ".join(options) or f'--members-column "HEADING={field}"'
        return f"name its column with {how}{unread}"

    def summary(self) -> list[str]:
        """Notes on the columns that were read under another name, and on those that were not."""
        renamed = [
            f"{each.label} as {field}"
            for each in self.records.columns
            if (field := self._read.get(each.place))
            and not (is_plain(each, field) or each.heading == field or self.is_told(each))
        ]
        others = [each.heading for each in self.unread() if each.heading]
        texts = {"it reads": renamed, "these columns are not read:": others}
        return [f"{self.name}: {start} {listed(texts[start])}" for start in texts if texts[start]]


def wording_of(column: RecordColumn) -> Wording:
    return column.wording(lexicon("members"))


def is_plain(column: RecordColumn, field: str) -> bool:
    plain = {"".join(words_in(each)) for each in _PLAIN.get(field, "").split(",")} - {""}
    return any("".join(words_in(without_unit(form))) in plain for form in column.forms)


def is_of_spouse(column: RecordColumn) -> bool:
    return lexicon("members").read(column.heading).has("spouse")


def labels(columns: Sequence[RecordColumn]) -> str:
    return listed([each.label for each in columns])
