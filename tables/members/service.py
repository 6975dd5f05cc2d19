"""Years of service, and other cells that give a number of years."""

import re
from decimal import Decimal
from functools import partial

import numpy as np

from zinsfuss.tables.files import cells
from zinsfuss.tables.members.columns import MemberColumns, wording_of
from zinsfuss.tables.members.people import OLDEST, UNKNOWN, Mask, Wholes

_YEARS_AND_MONTHS = re.compile(r"(\d{1,2}) ?(?:y|j)[a-z]*[,.]? ?(\d{1,2}) ?m[a-z]*\.?")


def read_service(columns: MemberColumns, where: Mask) -> Wholes:
    """Rounded to whole years. It may stand in one column of years and one of months."""
    found = columns.candidates("service")
    of_months = [each for each in found if wording_of(each).has("month")]
    years = columns.take("service", [each for each in found if each not in of_months])
    months = columns.take("service", of_months)
    if months and wording_of(months).has("year") and not all(map(_is_in_words, months.cells)):
        raise columns.refusal(f"column {months.label} must have years or months alone")
    parts = [
        columns.faults.parsed(each, "service", partial(_months, unit=unit), where)
        for each, unit in ((years, 12), (months, 1))
        if each is not None
    ]
    # Months of 12 or more are the whole service, and not what is left over.
    if len(parts) == 2 and parts[1].max() >= 12:
        parts = parts[1:]
    columns.note("an entry age is the age less the rounded years of service")
    served = sum(np.maximum(each, 0) for each in parts)
    return np.where(parts[0] == UNKNOWN, UNKNOWN, (served + 6) // 12).astype(np.int64)


def years_in(cell: str) -> Decimal | None:
    fitting = (each for each in cells.readings(cell).values() if 0 <= each <= OLDEST)
    return None if cells.has_unit(cell) else min(fitting, default=None)


def _months(cell: str, unit: int) -> float:
    """Of service, from a number in the unit of so many months, or from `10y 11m`."""
    if cell.lower() in cells.BLANKS:
        return UNKNOWN
    if match := _YEARS_AND_MONTHS.fullmatch(cell.lower()):
        return 12 * int(match[1]) + int(match[2])
    if (served := years_in(cell)) is None:
        raise ValueError("is not a number of years")
    return float(served * unit)


def _is_in_words(cell: str) -> bool:
    return not cell or _YEARS_AND_MONTHS.fullmatch(cell.lower()) is not None
