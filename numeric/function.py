"""A compiled quantity: a fast function of age and rate."""

from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zinsfuss.formulas.core.symbols import MOST_YEARS
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.tape import Member, Tape
from zinsfuss.numeric.valuation import Valuation

Doubles = NDArray[np.float64]


class CompiledFunction:
    """Values on one basis. Ages and rates broadcast like the arguments of a NumPy ufunc."""

    def __init__(self, valuation: Valuation) -> None:
        self._valuation = valuation
        self._tape = lru_cache(maxsize=256)(partial(Tape, valuation))

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledFunction, (self._valuation,)

    def __repr__(self) -> str:
        return f"<CompiledFunction {self._valuation.name} on {self._valuation.basis.name}>"

    @cached_property
    def ages(self) -> NDArray[np.int64]:
        """The ages that the basis can value; for an entitlement, up to the retirement age."""
        return self.ages_from(0)

    def ages_from(self, first: int) -> NDArray[np.int64]:
        valuation = self._valuation
        ages = valuation.table_ages
        retirement = valuation.retirement_age or ages.stop
        if retirement > ages.start:
            ages = ages[: retirement - ages.start + 1]
        ages = ages[min(max(first - ages.start, 0), len(ages) - 1) :]
        tape = self._tape(tuple((age, valuation.spouse_age_like(age)) for age in ages))
        valued = [age for age, error in zip(ages, tape.errors, strict=True) if error is None]
        if valued in ([], [retirement]) and any(tape.errors):
            error = [error for error in tape.errors if error][-1]
            raise type(error)(f"{valuation.name}: {error}")
        result = np.array(valued, dtype=np.int64)
        result.flags.writeable = False
        return result

    def __call__(self, age: ArrayLike, rate: ArrayLike, spouse_age: ArrayLike | None = None) -> Any:
        members, member_at = self._members(age, spouse_age)
        rates = _rates(rate)
        try:
            shape = np.broadcast_shapes(member_at.shape, rates.shape)
        except ValueError:
            shapes = f"{member_at.shape} and {rates.shape}"
            raise FormulaError(f"ages and rates do not broadcast: shapes {shapes}") from None
        tape = self._tape(members)
        rate_at = np.broadcast_to(np.arange(rates.size).reshape(rates.shape), shape).ravel()
        member_at = np.broadcast_to(member_at, shape).ravel()
        by_rate = np.argsort(rate_at, kind="stable")
        starts = range(0, rates.size, tape.rates_at_once)
        values = np.empty(rate_at.size)
        blocks = np.split(by_rate, np.searchsorted(rate_at[by_rate], starts[1:]))
        for start, block in zip(starts, blocks, strict=False):
            table = tape.run(rates.ravel()[start : start + starts.step])
            values[block] = table[member_at[block], rate_at[block] - start]
        return self._finite(values.reshape(shape), rates)[()]

    def table(self, rates: ArrayLike, spouse_age: ArrayLike | None = None) -> Doubles:
        """The values at all of `ages`, as ages × rates. A spouse's age is one, or one for each."""
        members, member_at = self._members(self.ages, spouse_age)
        if member_at.shape != self.ages.shape:
            raise FormulaError("give one spouse's age, or one for each age")
        checked = _rates(rates)
        tape, flat = self._tape(members), checked.ravel()
        size = tape.rates_at_once
        blocks = [tape.run(flat[start : start + size]) for start in range(0, flat.size or 1, size)]
        table = blocks[0] if len(blocks) == 1 else np.hstack(blocks)
        return self._finite(table.reshape(len(members), *checked.shape), checked)

    def _members(
        self, age: ArrayLike, spouse_age: ArrayLike | None
    ) -> tuple[tuple[Member, ...], NDArray[np.intp]]:
        """The distinct members, and which of them each element is."""
        ages = _ages(age, "an age")
        if spouse_age is None:
            distinct, at = np.unique(ages, return_inverse=True)
            return tuple((age, None) for age in distinct.tolist()), at.reshape(ages.shape)
        couples = ages * (MOST_YEARS + 1) + _ages(spouse_age, "a spouse's age")
        distinct, at = np.unique(couples, return_inverse=True)
        members = tuple(divmod(couple, MOST_YEARS + 1) for couple in distinct.tolist())
        return members, at.reshape(np.shape(couples))

    def _finite(self, values: Doubles, rates: Doubles) -> Doubles:
        if not np.isfinite(values).all():
            rate = np.broadcast_to(rates, values.shape)[~np.isfinite(values)].flat[0]
            raise FormulaError(
                f"{self._valuation.name} at the rate {rate} is undefined, or too large for a double"
            )
        return values


def _numbers(values: ArrayLike, what: str) -> Doubles:
    try:
        given = np.asarray(values)
        if given.dtype.kind in "iufO":
            return given.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise FormulaError(f"{what} must be a number, not {values!r:.60}")


def _ages(values: ArrayLike, what: str) -> NDArray[np.int64]:
    ages = _numbers(values, what)
    bad = ~((ages >= 0) & (ages <= MOST_YEARS) & (ages == np.floor(ages)))
    if bad.any():
        raise FormulaError(f"{what} must be a whole number of years, not {ages[bad].flat[0]:g}")
    return ages.astype(np.int64)


def _rates(values: ArrayLike) -> Doubles:
    rates = _numbers(values, "a rate")
    bad = ~((rates > -1) & np.isfinite(rates))
    if bad.any():
        raise FormulaError(f"a rate must be finite and above -100%, not {rates[bad].flat[0]:.6%}")
    return rates
