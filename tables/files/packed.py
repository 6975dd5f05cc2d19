"""A column of a long file, held without a string for each cell.

A million strings cost more to allocate, to visit again and to free than the file costs to read.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, count, islice
from typing import Any

_SAMPLE = 50
_MOST_NUMBERED = 2000


class Cells(Sequence[str]):
    """The cells of one column, which come in blocks.

    A block whose cells repeat, as ages do, is held as their numbers among the distinct cells. One
    whose cells differ, as amounts do, is held as one text with a cell in each line.

    >>> cells = Cells(["m", "f", "m"])
    >>> cells.extend(["", "f"])
    >>> cells[1:], cells.numbered
    (['f', 'm', '', 'f'], (['m', 'f', ''], array('i', [0, 1, 0, 2, 1])))
    """

    def __init__(self, cells: Sequence[str] = ()) -> None:
        self._places: dict[str, int] = defaultdict(count().__next__)
        self._blocks: list[str | array[int]] = []
        self._length = 0
        self.extend(cells)

    def extend(self, cells: Sequence[str]) -> None:
        """Only before anything is read."""
        self._length += len(cells)
        is_varied = len(self._places) > _MOST_NUMBERED or len({*cells[:_SAMPLE]}) == _SAMPLE
        if is_varied and (text := "\n".join(cells)).count("\n") == len(cells) - 1:
            self._blocks.append(text)
        elif cells:
            self._blocks.append(_numbers(self._places, cells))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cells | list) and self.listed == [*other]

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[str]:
        if "listed" in vars(self):
            return iter(self.listed)
        return chain.from_iterable(map(self._unpacked, self._blocks))

    def __getitem__(self, place: Any) -> Any:
        """A sample from the start does not unpack the rest."""
        if isinstance(place, slice) and place.start is place.step is None and (place.stop or 0) > 0:
            return [*islice(self, place.stop)]
        return next(iter(self)) if self._length and place == 0 else self.listed[place]

    @cached_property
    def listed(self) -> list[str]:
        return [*self]

    @cached_property
    def numbered(self) -> tuple[list[str], Sequence[int]]:
        """The distinct cells in the order in which they come, and each cell's place among them."""
        numbers = array("i")
        for block in self._blocks:
            if isinstance(block, str):
                places: dict[str, int] = defaultdict(count().__next__)
                numbers = _numbers(places, self)
                return [*places], numbers
            numbers += block
        return [*self._places], numbers

    def as_lines(self) -> str:
        """All cells in one text, with a line feed between two."""
        return "\n".join(
            e if isinstance(e, str) else "\n".join(self._unpacked(e)) for e in self._blocks
        )

    @cached_property
    def _distinct(self) -> list[str]:
        return [*self._places]

    def _unpacked(self, block: "str | array[int]") -> Iterable[str]:
        return (
            block.split("\n") if isinstance(block, str) else map(self._distinct.__getitem__, block)
        )


def _numbers(places: dict[str, int], cells: Iterable[str]) -> "array[int]":
    return array("i", [*map(places.__getitem__, cells)])
