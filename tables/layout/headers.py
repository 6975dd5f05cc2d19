"""The headings of each column, from several rows with merged cells."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise, takewhile

from zinsfuss.tables.files.cells import Row
from zinsfuss.tables.layout.bands import cell_at, is_remark
from zinsfuss.tables.layout.units import other_multiple, period_in
from zinsfuss.tables.layout.vocabulary import (
    is_age_heading,
    is_unit,
    is_unit_of_all,
    measure_in,
    unit_places,
)

# Anything longer is a comment, whose words say nothing of the kind of a column.
_LONGEST_TITLE = 250
_SENTENCE_END = re.compile(r"(?<=[^\W\d]{3}|.[^\w.].)[.;]\s+|\n")


def remarks(rows: Iterable[Row]) -> tuple[str, ...]:
    """Each row as one text. Of a long one, only the sentences that give a unit."""
    return _shortened(" ".join(filter(None, cells)) for _, cells in rows)


def _shortened(texts: Iterable[str]) -> tuple[str, ...]:
    def gives_unit(text: str) -> bool:
        is_for_all = unit_places(text) and is_unit_of_all(text)
        return bool(is_for_all or period_in(text) or other_multiple(text))

    parts = (
        [text] if len(text) <= _LONGEST_TITLE else filter(gives_unit, _SENTENCE_END.split(text))
        for text in texts
    )
    return tuple(chain.from_iterable(parts))


@dataclass(frozen=True)
class Heads:
    """The rows of text above a band: titles for all its columns, and the header proper."""

    titles: tuple[str, ...]
    header: list[list[str]]

    @staticmethod
    def of(above: list[Row], age_places: list[int]) -> "Heads":
        titles: list[str] = []
        header: list[list[str]] = []
        for _, cells in above:
            filled = [place for place, cell in enumerate(cells) if cell]
            is_alone = len(filled) == 1 and not is_age_heading(cells[filled[0]])
            if is_remark(cells) or (is_alone and filled[0] <= age_places[0]):
                titles.append(" ".join(filter(None, cells)))
                continue
            corner = cell_at(cells, age_places[0])
            # A title may be centred, or cut into cells at its own commas.
            if is_alone and not any(is_age_heading(cell) for row in header for cell in row):
                titles.append(cells[filled[0]])
            elif corner and len(age_places) == 1 and not is_age_heading(corner):
                titles.append(corner)
            header.append(cells)
        titles += _cut_titles(header, age_places[0])
        return Heads(_shortened(titles), header)

    def own(self, place: int) -> list[str]:
        """The headings that stand in this very column."""
        return [cell for cells in self.header if (cell := cell_at(cells, place))]

    def headings(self, age_place: int, places: list[int]) -> dict[int, tuple[str, ...]]:
        """For the columns that belong to one column of ages, from the top down."""
        paths: dict[int, list[str]] = {place: [] for place in places}
        starts: set[int] = set()
        for depth, cells in enumerate(self.header):
            labels = {place: cell for place in places if (cell := cell_at(cells, place))}
            corner = cell_at(cells, age_place)
            is_last = depth == len(self.header) - 1
            if corner and not labels and not is_last and not is_age_heading(corner):
                spread = dict.fromkeys(places, corner)
            else:
                below = self.header[depth + 1 :]
                spread = _by_groups(labels, places, below) or _rightwards(
                    labels, places, below, starts
                )
            for place, label in spread.items():
                if label not in paths[place]:
                    paths[place].append(" ".join(label.split()))
            starts |= labels.keys() if len(labels) > 1 else set()
        return {place: tuple(path) for place, path in paths.items()}


def _cut_titles(header: list[list[str]], age_place: int) -> Iterator[str]:
    """Rows such as `Unit | per mille` or `Table, 2020, in ‰`, whose end holds for all columns."""
    for cells, below in pairwise(header):
        *start, end = takewhile(bool, cells) if cells[0] else ("",)
        is_above_ages = any(is_age_heading(cell_at(row, age_place)) for row in (below, header[-1]))
        if start and is_above_ages and not any(cells[len(start) + 1 :]):
            text = " ".join((*start, end))
            is_for_all = is_unit_of_all(end) or not cell_at(header[-1], len(start))
            has_one_unit = unit_places(end) and not any(map(unit_places, start))
            if (has_one_unit and is_for_all) or measure_in(text):
                yield end if has_one_unit else text


def _rightwards(
    labels: dict[int, str], places: list[int], below: list[list[str]], starts: set[int]
) -> dict[int, str]:
    """A merged cell is saved as its text and then empty cells. It ends where one above it does."""
    spread, current = {}, ""
    # Units do not make a heading the head of a group.
    below = [cells for cells in below if not all(map(is_unit, cells))]
    for place in places:
        has_parts = any(cell_at(cells, place) for cells in below)
        if place in labels:
            spread[place], current = labels[place], labels[place] * has_parts
        elif place in starts or not has_parts:
            current = ""
        elif current:
            spread[place] = current
    return spread


def _by_groups(labels: dict[int, str], places: list[int], below: list[list[str]]) -> dict[int, str]:
    """Where the next row repeats itself, a label heads its whole round, even if it is centred."""
    parts = {place: cell for place in places if below and (cell := cell_at(below[0], place))}
    if len(labels) < 2 or not parts or len(parts) % len(labels):
        return {}
    size, texts, order = len(parts) // len(labels), list(parts.values()), list(parts)
    if texts != texts[:size] * len(labels):
        return {}
    spread: dict[int, str] = {}
    for start, (at, label) in zip(range(0, len(parts), size), labels.items(), strict=True):
        group = order[start : start + size]
        if not group[0] <= at <= group[-1]:
            return {}
        spread |= dict.fromkeys(group, label)
    return spread
