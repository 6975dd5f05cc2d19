"""A compiled quantity: a fast function of age and rate."""

from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache, partial
from itertools import compress
from operator import not_
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Symbol

from zinsfuss.derivations.exact_ages.parts import part_of
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.symbols import is_life, x, y
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.arrays import (
    Places,
    as_numbers,
    as_rates,
    exact_ages,
    exact_members,
    parts_of,
    whole_members,
)
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.engine.planner import Member
from zinsfuss.numeric.engine.reuse import OpenPlan, float_columns, open_plan, tape_for
from zinsfuss.numeric.engine.tape import Doubles as Doubles
from zinsfuss.numeric.parameters import in_range
from zinsfuss.numeric.running import TapeRunner, keep
from zinsfuss.numeric.scenarios import Scenarios, common_shape
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.framing import frame

_MOST_EXACT_MEMBERS = 16


class CompiledFunction(TapeRunner):
    """A quantity on one basis as a fast function `f(age, rate)`, as `lambdify` returns it.

    Threads may share one, and it can be pickled. `ages` has the ages that it can value, and
    `table` and `to_frame` give the values at all of them.

    Args:
        age: An age, or an array of them. It need not be whole.
        rate: A yearly rate of interest such as 0.05, an array of them, or a curve.
        spouse_age: For a quantity on two lives, the spouse's age, or an array of them.
        **others: The same for each further life from `zf.life`, by its name. And for a real
            parameter of the quantity, a number or an array of them.

    >>> import zinsfuss as zf
    >>> f = zf.lambdify("a_g", "sult")
    >>> print(round(f(65, 0.05), 4))
    13.5498

    The arguments broadcast as in NumPy, so two lists give pairs and not a grid:

    >>> f([45, 65], [0.03, 0.05]).round(2).tolist()
    [23.83, 13.55]

    For every age at every rate, give the ages as a column:

    >>> f([[45], [65]], [0.03, 0.05]).round(2).tolist()
    [[23.83, 17.82], [16.44, 13.55]]

    A real parameter broadcasts like the rate, whether or not `lambdify` was given a value for it:

    >>> zf.lambdify("a_r_growing", "sult")(65, 0.05, growth=[0, 0.02]).round(2).tolist()
    [13.55, 16.54]

    On a stack of tables, results gain a first axis:

    >>> stack = zf.load_basis({"age": [60, 61], "q": [[0.1, 1], [0.2, 1], [0.3, 1]]})
    >>> zf.lambdify("a_g", stack)(60, [0, 1]).round(2).tolist()
    [[1.9, 1.45], [1.8, 1.4], [1.7, 1.35]]
    """

    def __init__(self, valuation: Valuation, backend: str = "numpy") -> None:
        super().__init__(valuation, backend)
        self._backend = backend
        self._plans: dict[tuple[Any, ...], OpenPlan | None] = {}
        self._changed: dict[Hashable, CompiledFunction] = {}
        self._has_scenarios = bool(valuation.basis.table_count or valuation.open_parameters)

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledFunction, (self._valuation, self._backend)

    def __repr__(self) -> str:
        return f"<CompiledFunction {self._valuation.name} on {self._valuation.basis.name}>"

    @cached_property
    def ages(self) -> NDArray[np.int64]:
        """The ages that the basis can value; for an entitlement, up to the retirement age."""
        result = np.array([age for age, _ in self._valued], dtype=np.int64)
        result.flags.writeable = False
        return result

    @cached_property
    def _valued(self) -> tuple[Member, ...]:
        """The members behind `ages`. If there is none before retirement, an error says why."""
        valuation = self._valuation
        ages = valuation.ages_to_try
        members = _alone(ages)
        if valuation.has_spouse:
            members = tuple((age, valuation.spouse_age_like(age)) for age in ages)
        errors = self._errors(members) if self._has_scenarios else self._tape(members).errors
        if any(errors):
            members = tuple(compress(members, map(not_, errors)))
        if all(age == valuation.retirement_age for age, _ in members):
            self._refuse(errors[::-1])
        return members

    def _errors(self, members: tuple[Member, ...]) -> list[Exception | None]:
        """For each member, why some scenario has no value. Open parameters are trusted to fit."""
        valuation = self._valuation
        plan = self._plan(valuation, members)
        if valuation.open_parameters:
            return plan.tape.errors if plan else [None] * len(members)
        doubtful = tuple(compress(members, plan.tape.errors)) if plan else members
        errors: dict[Member, Exception] = {}
        for table in range(valuation.basis.table_count or 1):
            if not (doubtful := tuple(each for each in doubtful if each not in errors)):
                break
            found = tape_for(valuation.in_scenario(table, {}), doubtful).errors
            errors |= {each: error for each, error in zip(doubtful, found, strict=True) if error}
        return [*map(errors.get, members)]

    def __call__(
        self,
        age: ArrayLike,
        rate: ArrayLike | Curve,
        spouse_age: ArrayLike | None = None,
        **others: ArrayLike,
    ) -> Any:
        is_plain = not (others or self._has_scenarios) and spouse_age is None
        if is_plain and type(age) is int and type(rate) is float and age >= 0:
            return self._table(((age, None),), as_rates(rate).ravel())[0, 0]
        return self._at_any_ages(age, rate, spouse_age, self._keywords(others))

    def _at_any_ages(
        self,
        age: ArrayLike,
        rate: ArrayLike | Curve,
        spouse_age: ArrayLike | None,
        others: dict[Symbol, NDArray[Any]],
    ) -> Any:
        """Exact ages are planned one by one, or if many, their parts broadcast like parameters."""
        ages = {x: exact_ages(age, "an age"), **{e: others[e] for e in others if is_life(e)}}
        ages |= {} if spouse_age is None else {y: exact_ages(spouse_age, "a spouse's age")}
        parts = {life: part for life in ages if (part := parts_of(ages[life])) is not None}
        if not parts:
            whole = {life: ages[life].astype(np.int64) for life in ages}
            return self._with_others(whole.pop(x), rate, whole.pop(y, None), others | whole)
        exact = self._with(frozenset(parts), lambda: self._valuation.with_exact(parts))
        whole = {e: np.rint(ages[e] - parts.get(e, 0)).astype(np.int64) for e in ages}
        given = {part_of(life): part for life, part in parts.items()}
        if not others and not self._has_scenarios:
            members, member_at = exact_members(ages[x], ages.get(y))
            is_few = len(members) <= _MOST_EXACT_MEMBERS or isinstance(rate, Curve)
            if is_few or not exact._has_an_open_plan(whole, given):
                return exact._values(members, member_at, rate)
        return exact._with_others(whole.pop(x), rate, whole.pop(y, None), others | whole | given)

    def _has_an_open_plan(self, ages: Mapping[Symbol, Places], parts: Mapping[Symbol, Any]) -> bool:
        """Whether one plan serves all parts of a year. Not if they decide how many years run."""
        plan = self._plan(self._valuation.opened(parts), whole_members(ages[x], ages.get(y))[0])
        return plan is not None and not plan.has_errors

    def _keywords(self, given: Mapping[str, ArrayLike]) -> dict[Symbol, NDArray[Any]]:
        """The ages of further lives and the values of parameters, checked."""
        found: dict[Symbol, NDArray[Any]] = {}
        for spelling, values in given.items():
            if (symbol := self._valuation.keyword(spelling)) in found:
                raise FormulaError(f"{symbol} is given twice")
            numbers = found[symbol] = (exact_ages if is_life(symbol) else as_numbers)(
                values, spelling
            )
            for end in (numbers.min(), numbers.max()) if numbers.size else ():
                if not np.isfinite(end):
                    raise FormulaError(f"{spelling} must be finite, not {end}")
                in_range(symbol, spelling, end.item())
        return found

    def _with_others(
        self,
        age: ArrayLike,
        rate: ArrayLike | Curve,
        spouse_age: ArrayLike | None,
        others: dict[Symbol, NDArray[Any]],
    ) -> Any:
        if any(map(is_life, others)):
            return self._with_lives(age, rate, spouse_age, others)
        members, member_at = whole_members(age, spouse_age)
        if not others and not self._has_scenarios:
            return self._values(members, member_at, rate)
        valuation, curve = self._valuation.opened(others), rate if isinstance(rate, Curve) else None
        rates = as_rates(0.0 if isinstance(rate, Curve) else rate)

        def alone(one: Valuation, some: list[Member], at: Places, own_rates: Doubles) -> Doubles:
            return TapeRunner(one)._values(tuple(some), at, curve or own_rates)

        plan = None if curve else self._plan(valuation, members)
        scenarios = Scenarios.of(valuation, members, member_at, rates, others)
        return scenarios.values(plan, self._run, alone)

    def _plan(self, valuation: Valuation, members: tuple[Member, ...]) -> OpenPlan | None:
        key = members, *valuation.settings
        if (plan := self._plans.get(key)) is None:
            plan = keep(self._plans, key, open_plan(valuation, members, float_columns(valuation)))
        return plan

    def _with_lives(
        self,
        age: ArrayLike,
        rate: ArrayLike | Curve,
        spouse_age: ArrayLike | None,
        others: dict[Symbol, NDArray[Any]],
    ) -> Any:
        """The ages of further lives are settings, so each choice of them has its own function."""
        curve = rate if isinstance(rate, Curve) else None
        given = [np.asarray(age), as_rates(0.0 if isinstance(rate, Curve) else rate)]
        given += [np.asarray(0 if spouse_age is None else spouse_age)]
        shape = common_shape(*given, *others.values())
        ages, rates, spouses = (np.broadcast_to(each, shape) for each in given)
        spread = {name: np.broadcast_to(each, shape) for name, each in others.items()}
        lives = [*filter(is_life, others)]
        further = np.stack([spread.pop(life) for life in lives], axis=-1)
        count = self._valuation.basis.table_count
        values = np.empty((count or 1, *shape))
        for choice in np.unique(further.reshape(-1, len(lives)), axis=0).tolist():
            chosen = dict(zip(lives, choice, strict=True))
            function = self._with((*chosen.items(),), partial(self._valuation.with_lives, chosen))
            at = (further == choice).all(axis=-1)
            values[:, at] = function._with_others(
                ages[at],
                curve or rates[at],
                None if spouse_age is None else spouses[at],
                {name: each[at] for name, each in spread.items()},
            )
        return values if count else values[0]

    def _with(self, key: Hashable, valuation: Callable[[], Valuation]) -> "CompiledFunction":
        """The function of a changed valuation, which is kept under this key."""
        if (function := self._changed.get(key)) is None:
            function = keep(self._changed, key, CompiledFunction(valuation(), self._backend))
        return function

    def table(
        self, rates: ArrayLike | Curve, spouse_age: ArrayLike | None = None, **others: ArrayLike
    ) -> Doubles:
        """The values at all of `ages`, with a row for each age and a column for each rate.

        Args:
            rates: A rate, an array of them, or a curve.
            spouse_age: For a quantity on two lives, one age for all rows, or one for each.
            **others: Real parameters, which broadcast with the rates.

        On a stack, the tables come first. Row 0 is the first of `ages`, and not age 0:

        >>> import zinsfuss as zf
        >>> f = zf.lambdify("a_g", "sult")
        >>> values = f.table([0.03, 0.05])
        >>> values.shape, int(f.ages[45]), values[45].round(2).tolist()
        ((111, 2), 65, [16.44, 13.55])
        """
        members = self._valued
        hers = None if spouse_age is None else exact_ages(spouse_age, "a spouse's age")
        if hers is not None and hers.shape not in ((), (1,), self.ages.shape):
            raise FormulaError("give one spouse's age, or one for each age")
        if hers is not None or self._valuation.has_spouse:
            members = whole_members(self.ages, hers)[0]
        is_exact = hers is not None and parts_of(hers) is not None
        if others or self._has_scenarios or is_exact:
            given = self._keywords(others)
            flat = [] if isinstance(rates, Curve) else [as_rates(rates)]
            down = (-1, *[1] * max((each.ndim for each in (*flat, *given.values())), default=0))
            spouses = None if spouse_age is None else np.reshape(spouse_age, down)
            return self._at_any_ages(self.ages.reshape(down), rates, spouses, given)
        if isinstance(rates, Curve):
            return self._on_a_curve(members, rates)
        checked = as_rates(rates)
        return self._table(members, checked.ravel()).reshape(len(members), *checked.shape)

    def to_frame(self, rates: ArrayLike | Curve, spouse_age: ArrayLike | None = None) -> Any:
        """`table` as a pandas frame, labelled by age and rate; on a stack, by table too.

        Args:
            rates: A rate, a list of them, or a curve, whose column is labelled "curve".
            spouse_age: For a quantity on two lives, one age for all rows, or one for each.

        >>> import zinsfuss as zf
        >>> print(zf.lambdify("a_g", "sult").to_frame([0.03, 0.05]).loc[65, 0.05].round(4))
        13.5498
        """
        flat = rates if isinstance(rates, Curve) else as_rates(rates).ravel()
        labels = ["curve"] if isinstance(flat, Curve) else flat
        values = self.table(flat, spouse_age)
        if (count := self._valuation.basis.table_count) is None:
            found = frame(values, index=self.ages, columns=labels)
            return found.rename_axis(index="age", columns="rate")
        rows = [np.arange(count).repeat(len(self.ages)), np.tile(self.ages, count)]
        found = frame(values.reshape(-1, len(labels)), index=rows, columns=labels)
        return found.rename_axis(index=["table", "age"], columns="rate")


@lru_cache(maxsize=100)
def _alone(ages: range) -> tuple[Member, ...]:
    """Members of these ages without a spouse."""
    return tuple((age, None) for age in ages)
