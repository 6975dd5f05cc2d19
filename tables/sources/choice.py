"""What the user says about a source of rates."""

import re
from dataclasses import dataclass, replace

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.layout.select import BY_AGE_REACHED, BY_ENTRY_AGE
from zinsfuss.tables.layout.vocabulary import CENTRAL_RATES, FORCES, SINGLE_LIFE_ROLES, UNITS
from zinsfuss.tables.layout.years import BY_BIRTH_YEAR, BY_CALENDAR_YEAR

_MEASURES = (*SINGLE_LIFE_ROLES, CENTRAL_RATES, FORCES)
_LAYOUTS = (BY_CALENDAR_YEAR, BY_BIRTH_YEAR, BY_ENTRY_AGE, BY_AGE_REACHED)
_WITH_AGES = re.compile(r"(?:(.+?), *)?ages in (\S.*)")


@dataclass(frozen=True)
class Choice:
    column: str | None = None
    holds: str | None = None
    unit: str | None = None
    target: str | None = None
    """The one column of a basis that the source is to give."""
    own: tuple[str, ...] = ()
    """Columns of the user's that it must have."""
    by: str | None = None
    """What its columns of years stand for, or the rows under its columns of durations."""
    ages: str | None = None
    """The column of its ages."""

    @staticmethod
    def of(
        column: str | None, holds: str | None, unit: str | None, target: str | None = None
    ) -> "Choice":
        """`holds` is a measure, a layout, or both, and may end in the column of the ages.

        >>> choice = Choice.of(None, "survivors by birth year", None)
        >>> choice.holds, choice.by
        ('survivors', 'by birth year')
        >>> Choice.of(None, "survivors, ages in column B", None).ages
        'column B'
        """
        if unit is not None and unit not in UNITS:
            raise BasisError(f"unit must be one of {', '.join(map(repr, UNITS))}")
        if holds is None:
            return Choice(column, None, unit, target)
        if match := _WITH_AGES.fullmatch(holds):
            return replace(Choice.of(column, match[1], unit, target), ages=match[2])
        by = next((each for each in _LAYOUTS if holds.endswith(each)), None)
        measure = holds.removesuffix(by or "").strip() or None
        if measure not in _MEASURES and (measure or not by):
            raise BasisError(
                f"holds must be one of {', '.join(map(repr, _MEASURES))}; "
                f"or be or end in one of {', '.join(map(repr, _LAYOUTS))}; "
                "or be 'ages in HEADING', which may follow the rest after a comma"
            )
        return Choice(column, measure, unit, target, by=by)
