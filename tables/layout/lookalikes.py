"""Columns that look like yearly probabilities, but which the file says are something else."""

import re

from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.units import period_in
from zinsfuss.tables.layout.vocabulary import (
    CENTRAL_RATES,
    DEATH_RATES,
    FORCES,
    IMPROVEMENTS,
    measure_in,
    plain,
    role_of,
    says_probability,
)

_AS_PROBABILITIES = 'head it q or give --holds "death rates" if it does hold probabilities'
# These words are also in use for probabilities.
_LOOSE = re.compile(r"(sterbe|mortalitäts)raten?|taux de mortalité|deathrate|age.specific")
_OF_RATES = re.compile(r"rates?\b|probabilit|wahrscheinlichkeit|\bq_?x?\b")
_OF_MONEY = re.compile(r"annuit|pension|rente|premium|prämie|beitr|pay|zahl")
_APPLIED = re.compile(r"projected|\b(with|without|incl|mit|ohne|after|before|no)\b|table|tafel")


def advice_on(measure: str | None) -> str:
    """How a column of something other than probabilities can be used, to end a message."""
    if measure == IMPROVEMENTS:
        return "; give the file with --improvement"
    return f'; convert each with --holds "{measure}"' * (measure in (CENTRAL_RATES, FORCES))


def is_central(found: FoundColumn) -> bool:
    """Whether its heading or a title says so, in words that are not used for probabilities."""
    measure, text = _measure_said(found) or (None, "")
    is_sure = measure == measure_in(_LOOSE.sub("", plain(text))) == CENTRAL_RATES
    is_own = text in found.headings or (text in found.titles and found.role in (None, DEATH_RATES))
    return is_sure and is_own and _period_said(found) is None


def other_measure(found: FoundColumn) -> str | None:
    """Why a column cannot be taken for yearly probabilities, by its headings or the remarks."""
    if said := _period_said(found):
        period, text = said
        return (
            f"{text[:80]!r} gives rates for {period}; convert them to rates for a year, or give "
            '--holds "death rates" if they are such'
        )
    if said := _measure_said(found):
        measure, text = said
        return (
            f"{text[:80]!r} says that it holds {measure}, which are no probabilities"
            f"{advice_on(measure)}, or {_AS_PROBABILITIES}"
        )
    return None


def _texts(found: FoundColumn) -> tuple[str, ...]:
    """The nearest first."""
    return () if found.is_declared else (*reversed(found.headings), *found.titles, *found.footnotes)


def _period_said(found: FoundColumn) -> tuple[str, str] | None:
    for text in _texts(found):
        is_of_rates = text in found.headings or _OF_RATES.search(plain(text))
        if is_of_rates and not _OF_MONEY.search(plain(text)) and (period := period_in(text)):
            return period, text
    return None


def _measure_said(found: FoundColumn) -> tuple[str, str] | None:
    """The nearest text that says what the figures are decides."""
    if found.role in (CENTRAL_RATES, FORCES) and not any(map(measure_in, found.headings)):
        return str(found.role), found.heading
    for text in _texts(found):
        is_scale = role_of(text) == IMPROVEMENTS and not _APPLIED.search(plain(text))
        if (measure := measure_in(text)) or (is_scale and found.role is None):
            return measure or IMPROVEMENTS, text
        if says_probability(text, text in found.headings):
            break
    return None
