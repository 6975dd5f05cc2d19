"""Random tables and values of the variables, on which nothing holds by accident.

The refuter looks for the extreme case. A guess at a formula needs the ordinary one: no entry at 0
or 1, no term of 0 years, and some years of table left after the last age that is read.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from random import Random
from typing import Any

from zinsfuss.derivations.checker.polynomials import VARIABLES as KINDS
from zinsfuss.derivations.checker.polynomials import Atom, Poly
from zinsfuss.derivations.problems import Problem
from zinsfuss.derivations.prover.ages import (
    all_ages,
    first_terms,
    is_entry,
    reads_table,
    years_left,
)
from zinsfuss.derivations.prover.assumed import solved, solved_for_column
from zinsfuss.derivations.prover.budget import check_time
from zinsfuss.derivations.refuter.arithmetic import NoValue, sign
from zinsfuss.derivations.refuter.counterexamples import trends_of
from zinsfuss.derivations.refuter.irrational import Irrational
from zinsfuss.derivations.refuter.jets import Jet, level, point
from zinsfuss.derivations.refuter.tables import RandomTable
from zinsfuss.derivations.refuter.term_values import TermValues
from zinsfuss.derivations.terms.trees import Relation, Term, free_variables, term_of
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.core.symbols import FIXED_AGES, is_life, z

Setting = dict[Term, Any]
"""A value for each variable."""

SIGNS = {"=": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}

_SHARES = tuple(Fraction(count, 1009) for count in range(1, 250))
_USUAL_AGE, _OLDEST = 50, 120
_AGE = ("whole", "x")
_DRAWS, _TABLES, _MENDINGS = 150, 60, 4


class NoSample(Exception):
    """No ordinary table was found that meets the conditions and defines all terms."""


class SampleTable:
    """One table, and one setting of the variables."""

    def __init__(self, problem: Problem, setting: Setting, table: RandomTable) -> None:
        self.setting, self.table = setting, table
        self.values = TermValues(problem.glossary)
        self.values.use_table(table.lookup, table.last_age, table.mend)

    def value(self, term: Term) -> Any:
        return self.values.of(term, self.setting)

    def slope(self, term: Term) -> Any:
        """The derivative along the way in which `TableSampler.moved` has set the table moving."""
        value = self.value(term)
        return value.terms[1] if level(value) else 0


class TableSampler:
    """Draws samples that meet a problem's conditions, and on which some terms are defined."""

    def __init__(self, problem: Problem, terms: Sequence[Term], years: int) -> None:
        """A term such as n has at least so many `years`, and so has the end of a table."""
        self._problem, self._terms, self._years = problem, terms, years
        self._random, self._plain = Random(0), TermValues(problem.glossary)
        sides = [side for each in problem.listed for side in each.relation[1:]]
        self._variables = sorted(set().union(*map(free_variables, (*terms, *sides))))
        self._solve_equations()
        self._ages = [age for term in terms for age in self._ages_read(term)]
        self._fixed_ages = [int(age.constant) for age in self._ages if age.is_number]
        self._reads_table = {
            each: reads_table(problem.fact(each).value) for each in problem.conditions
        }

    def _solve_equations(self) -> None:
        """An assumed equation gives a variable, an entry or, with None for the age, a column."""
        problem = self._problem
        self._given: dict[Atom, Poly] = {}
        self._entries: list[tuple[str, Term, Term]] = []
        for relation in (each for each in problem.conditions if each[0] == "="):
            zero = problem.fact(relation).value.replaced(self._given)
            found = solved(problem.goal.context.cleared(zero)[0])
            if found and found[0].kind in KINDS and not reads_table(zero):
                self._given = {k: value.replaced(dict([found])) for k, value in self._given.items()}
                self._given[found[0]] = found[1]
            elif found := solved(zero, is_entry):
                self._entries.append((found[0].name, term_of(found[0].args[0]), term_of(found[1])))
        zeros = [problem.fact(each).value for each in problem.at_every_age if each[0] == "="]
        for entry, value in filter(None, solved_for_column(zeros)):
            self._entries.append((entry.name, None, term_of(value)))

    def _ages_read(self, term: Term) -> list[Poly]:
        """The ages at which its values start, and those at which they end."""
        theory = self._problem.glossary.theory
        ages = [
            age + years
            for atom in first_terms(theory.read(term).replaced(self._given))
            for age in all_ages(atom**1, theory)
            for years in (0, years_left(atom, theory) or 0)
        ]
        return [age for age in ages if not reads_table(age)]

    def setting(self) -> Setting:
        """Usual values are tried before others, and first those well inside their ranges."""
        conditions = [each for each, reads in self._reads_table.items() if not reads]
        for margin, is_usual in product((3, 1, 0), (True, False)):
            for _ in range(_DRAWS):
                check_time()
                setting = {each: self._drawn(each, is_usual) for each in self._variables}
                with suppress(ArithmeticError):
                    for atom, value in self._given.items():
                        setting[atom.kind, atom.name] = self._plain.of(term_of(value), setting)
                    if all(_holds(each, self._plain, setting, margin) for each in conditions):
                        return setting
        raise NoSample

    def _drawn(self, variable: Term, is_usual: bool) -> int | Fraction:
        between, symbol = self._random.randint, self._problem.glossary.symbol(variable)
        if variable[0] == "real":
            return Fraction(between(100, 2000) if is_usual else between(-9000, 30_000), 10_007)
        if not is_usual:
            return between(0, self._random.choice((8, _OLDEST)))
        youngest = min(self._fixed_ages, default=_USUAL_AGE)
        if is_life(symbol):
            return youngest + between(0, 3)
        years = self._years + between(0, 7)
        if symbol == z:
            return max(self._fixed_ages, default=_USUAL_AGE) + 3 + years
        return max(youngest - years, 0) if symbol in FIXED_AGES else years

    def sample(self, setting: Setting) -> SampleTable:
        ages = [int(self._plain.of(term_of(age), setting)) for age in self._ages] or [_USUAL_AGE]
        span = range(min(ages), max(ages) + self._years + 1)
        for _ in range(_TABLES):
            check_time()
            with suppress(LookupError, ArithmeticError):
                return self._tried(setting, span)
        raise NoSample

    def _tried(self, setting: Setting, ages: range) -> SampleTable:
        def assumed(column: Column, age: int) -> Fraction | None:
            entry = self._assumed(sample, column, age)
            if isinstance(entry, Irrational):
                raise NoValue
            return None if entry is None else Fraction(point(entry))

        glossary = self._problem.glossary
        ending = {glossary.formulas[name]: n for name, n in glossary.theory.in_the_end.items()}
        trends = dict(trends_of(self._problem))
        table = RandomTable(
            self._random, _SHARES, ages[-1], len(ages), assumed, bool(trends), ending, trends
        )
        for _ in range(_MENDINGS):
            sample, table.is_mended = SampleTable(self._problem, setting, table), False
            for term in self._terms:
                sample.value(term)
            if self._meets_conditions(sample) and not table.is_mended and table.is_valid:
                return sample
        raise NoValue

    def _assumed(self, sample: SampleTable, column: Column, age: int) -> Any:
        """The entry, if an assumption gives it."""
        for name, at, value in self._entries:
            if self._problem.glossary.formulas[name] != column:
                continue
            if at is None:
                return sample.values.of(value, sample.setting | {_AGE: age})
            if sample.value(at) == age:
                return sample.value(value)
        return None

    def _meets_conditions(self, sample: SampleTable) -> bool:
        values, setting, last_age = sample.values, sample.setting, sample.table.last_age
        youngest = min((age for _, age in sample.table.entries), default=last_age)
        return all(_holds(each, values, setting) for each in self._problem.conditions) and all(
            _holds(each, values, setting | {_AGE: age})
            for each in self._problem.at_every_age
            for age in range(youngest, last_age + 1)
        )

    def moved(self, sample: SampleTable) -> SampleTable:
        """The same table, moving in a random direction in which the assumptions keep holding."""
        name, entries = self._problem.glossary.name, dict(sample.table.entries)
        tied = [place for place in entries if self._assumed(sample, *place) is not None]
        jets = {
            (name(column), age): Jet(1, (entry, self._random.randint(-999, 999)))
            for (column, age), entry in entries.items()
            if (column, age) not in tied and not column.is_age
            if 0 < entry < 1 or not column.is_probability
        }
        # One assumed entry may rest on another, so each assumption gets a round.
        for _ in self._entries:
            so_far = self._moving(sample, jets)
            jets = jets | {(name(c), age): self._assumed(so_far, c, age) for c, age in tied}
        return self._moving(sample, jets)

    def _moving(self, sample: SampleTable, jets: Mapping[tuple[str, int], Jet]) -> SampleTable:
        moving = SampleTable(self._problem, sample.setting, sample.table)
        moving.values.move(jets)
        return moving


def _holds(relation: Relation, values: TermValues, setting: Setting, margin: int = 0) -> bool:
    """An inequality of whole numbers must hold by the `margin`."""
    kind, left, right = relation
    gap = values.of(left, setting) - values.of(right, setting)
    is_close = kind not in ("=", "!=") and isinstance(gap, int) and abs(gap) < margin
    return sign(gap) in SIGNS[kind] and not is_close
