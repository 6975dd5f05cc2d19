"""A value's expected payments as a list, by their time from the date of the valuation."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor, fsum
from typing import NamedTuple

import numpy as np
from sympy import Expr, S

from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.exact_ages.densities import paid_at, single_payments
from zinsfuss.numeric.interest.factors import FactorParts, NoCashFlows
from zinsfuss.numeric.interest.flows import flows_of
from zinsfuss.numeric.valuation import Valuation

# A sum that is this much smaller than its terms is their rounding.
_NOISE = 2e-15


@dataclass(frozen=True)
class Payment:
    """An expected amount. If it is spread over a stretch of time, `time` is the middle of that."""

    time: Fraction
    amount: float
    is_spread: bool = False


class _Share(NamedTuple):
    """What one term adds to a payment. Unless `first` is `last`, it runs continuously between."""

    first: Fraction
    last: Fraction
    amount: float
    simple: tuple[Expr, ...] = ()


def payments_of(valuation: Valuation, age: float, spouse_age: float | None) -> list[Payment]:
    """In the order of time. Continuous payments are added up for each year from now."""
    shares: dict[object, list[_Share]] = defaultdict(list)
    for year, factor, amount in flows_of(valuation, age, spouse_age, may_cut=True):
        try:
            own = [*_shares(FactorParts.of(factor), year, float(amount))]
        except NoCashFlows:
            shown = factor.xreplace(dict.fromkeys(factor.free_symbols - {i}, S.One))
            reason = f": it has a factor {shown}" * (shown != 1)
            raise NoCashFlows(
                f"{valuation.name} is not a sum of discounted payments{reason}"
            ) from None
        for each in own:
            when = ("at", each.first) if each.first == each.last else ("in", floor(each.first))
            shares[when, each.simple].append(each)
    return sorted(filter(None, map(_added_up, shares.values())), key=lambda each: each.time)


def _added_up(shares: list[_Share]) -> Payment | None:
    total = fsum(each.amount for each in shares)
    if abs(total) <= _NOISE * fsum(abs(each.amount) for each in shares):
        return None
    first, last = min(each.first for each in shares), max(each.last for each in shares)
    return Payment((first + last) / 2, total, first != last)


def _shares(parts: FactorParts, year: int, amount: float) -> Iterator[_Share]:
    simple, start = parts.simple_interest, year + parts.delay
    if parts.forces > len(parts.densities):
        raise NoCashFlows
    if not parts.densities:
        first, last = (0, simple.period) if simple.share is None else [simple.years] * 2
        yield _Share(start + first, start + last, amount, parts.others)
        return
    end = year + parts.end
    edges = [start, *map(Fraction, range(year + 1, ceil(end))), end]
    if parts.forces:
        # The density is a running total. What it gains is paid, and it starts and ends with a jump.
        totals = [amount * paid_at(parts.densities, each - start) for each in edges]
        yield from (_Share(start, start, totals[0]), _Share(end, end, -totals[-1]))
        for span, (before, after) in zip(pairwise(edges), pairwise(totals), strict=True):
            if after != before:
                yield from (_Share(*span, after), _Share(*span, -before))
        return
    times, amounts = single_payments(parts.densities, parts.delay)
    by_year = np.bincount(times.astype(int), amounts).tolist()
    for span, total in zip(pairwise(edges), by_year, strict=False):
        yield _Share(*span, amount * total)
