"""The arrays that a compiled function is called with, checked."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zinsfuss.formulas.core.symbols import MOST_YEARS
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.planner import Member
from zinsfuss.numeric.engine.tape import Doubles
from zinsfuss.numeric.parameters import PLACES_OF_A_YEAR

Places = NDArray[np.intp]


def as_numbers(values: ArrayLike, what: str) -> Doubles:
    try:
        given = np.asarray(values)
        if given.dtype.kind in "iufO":
            return given.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise FormulaError(f"{what} must be a number, not {values!r:.60}")


def exact_ages(values: ArrayLike, what: str) -> Doubles:
    ages = as_numbers(values, what)
    if ages.size and not 0 <= ages.min() <= ages.max() <= MOST_YEARS:
        bad = ages[~((ages >= 0) & (ages <= MOST_YEARS))].flat[0]
        raise FormulaError(f"{what} must be from 0 to {MOST_YEARS:,} years, not {bad:g}")
    return ages


def parts_of(ages: NDArray[Any]) -> Doubles | None:
    """What each age has beyond its whole years, as it was typed. None if all are whole.

    >>> parts_of(np.array([65.1, 66, 67 - 1e-14])), parts_of(np.array([65.0]))
    (array([0.1, 0. , 0. ]), None)
    """
    parts = ages - np.floor(ages)
    return np.asarray(parts.round(PLACES_OF_A_YEAR) % 1) if parts.any() else None


def whole_members(
    age: ArrayLike, spouse_age: ArrayLike | None
) -> tuple[tuple[Member, ...], Places]:
    """The distinct members among whole ages, and for each element the place of its member."""
    ages = np.asarray(age, dtype=np.int64)
    if spouse_age is None:
        is_there = np.bincount(ages.ravel()) > 0
        members = tuple((age, None) for age in np.flatnonzero(is_there).tolist())
        return members, np.asarray((np.cumsum(is_there) - 1)[ages])
    try:
        couples = ages * (MOST_YEARS + 1) + np.asarray(spouse_age, dtype=np.int64)
    except ValueError as error:
        raise FormulaError(str(error)) from None
    distinct, at = np.unique(couples, return_inverse=True)
    pairs = tuple(divmod(couple, MOST_YEARS + 1) for couple in distinct.tolist())
    return pairs, at.reshape(np.shape(couples))


def exact_members(ages: Doubles, spouse_ages: Doubles | None) -> tuple[tuple[Member, ...], Places]:
    """The same for any ages."""
    try:
        couples = ages if spouse_ages is None else ages + 1j * spouse_ages
    except ValueError as error:
        raise FormulaError(str(error)) from None
    distinct, at = np.unique(couples, return_inverse=True)
    pairs = ((e.real, None if spouse_ages is None else e.imag) for e in distinct.tolist())
    return tuple(pairs), at.reshape(np.shape(couples))


def as_rates(values: ArrayLike) -> Doubles:
    if type(values) is float and -1 < values < np.inf:
        return np.array(values)
    rates = as_numbers(values, "a rate")
    if rates.size and not -1 < rates.min() <= rates.max() < np.inf:
        bad = ~((rates > -1) & np.isfinite(rates))
        raise FormulaError(f"a rate must be finite and above -100%, not {rates[bad].flat[0]:.6%}")
    return rates
