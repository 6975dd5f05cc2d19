"""Columns that look like yearly probabilities, but which the file says are something else."""

import re

from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.units import period_in
from zinsfuss.tables.layout.vocabulary import (
    CENTRAL_RATES,
    FORCES,
    IMPROVEMENTS,
    measure_in,
    plain,
    role_of,
    says_probability,
)

CONVERSIONS = {
    CENTRAL_RATES: "convert each m to q = m/(1 + m/2)",
    FORCES: "convert each μ, taken at mid-year, to q = 1 − exp(−μ)",
    IMPROVEMENTS: "give the file with --improvement",
}
_OF_RATES = re.compile(r"rates?\b|probabilit|wahrscheinlichkeit|\bq_?x?\b")
_OF_MONEY = re.compile(r"annuit|pension|rente|premium|prämie|beitr|pay|zahl")
_APPLIED = re.compile(r"projected|\b(with|without|incl|mit|ohne|after|before|no)\b|table|tafel")


def other_measure(found: FoundColumn) -> str | None:
    """Why a column cannot be taken for yearly probabilities, by its headings or the remarks."""
    if found.is_declared:
        return None
    texts = (*reversed(found.headings), *found.titles, *found.footnotes)
    for text in texts:
        is_of_rates = text in found.headings or _OF_RATES.search(plain(text))
        if is_of_rates and not _OF_MONEY.search(plain(text)) and (period := period_in(text)):
            return f"{text[:80]!r} gives rates for {period}; convert them to rates for a year"
    # The nearest text that says what the figures are decides.
    for text in texts:
        measure = measure_in(text)
        is_scale = role_of(text) == IMPROVEMENTS and not _APPLIED.search(plain(text))
        if measure or (is_scale and found.role is None):
            measure = measure or IMPROVEMENTS
            return (
                f"{text[:80]!r} says that it holds {measure}, which are no probabilities; "
                f"{CONVERSIONS[measure]}, or head it q if it does hold probabilities"
            )
        if says_probability(text, text in found.headings):
            break
    return None
