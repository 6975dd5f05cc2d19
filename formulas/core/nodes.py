"""Formulas, and the nodes that apply them to arguments.

The formula `a_r` is a definition. The node `a_r(x + 1)` is a SymPy expression that uses it, and
stays *folded*: it prints as a symbol, and is written out only on request. `hooks.py` has what a
node answers to SymPy.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from hashlib import sha256
from typing import Any, ClassVar, Self

from sympy import Add, AtomicExpr, Basic, Dummy, Expr, Integer, Max, Min, Mul, S, Symbol
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.printing.pretty.stringpict import prettyForm

from zinsfuss.formulas.core import display, variables
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.hooks import SympyHooks, sibling
from zinsfuss.formulas.core.latex.notebooks import typeset_in_notebooks
from zinsfuss.formulas.core.latex.printer import latex
from zinsfuss.formulas.core.substitution import exact, substitute
from zinsfuss.formulas.core.symbols import (
    MOST_YEARS,
    VARIABLES,
    i,
    is_in_years,
    is_life,
    is_whole,
    lives_in,
    n,
    t,
)
from zinsfuss.formulas.errors import FormulaError


@dataclass(eq=False, repr=False, kw_only=True)
class Formula(AtomicExpr):
    """A named quantity with parameters. Calling it gives a node.

    A parameter that is left out stays its own symbol, except that t, the number of payments a
    year, is 1.

    >>> from zinsfuss.formulas import a_r, x
    >>> a_r(x + 1).arguments
    {x: x + 1, t: 1, i: i}
    """

    is_number: ClassVar = False
    is_real: ClassVar = True
    is_continuous: ClassVar = False
    """Whether it is about exact ages, and so has derivatives in them."""

    id: str
    latex: str
    meaning: str
    parameters: tuple[Symbol, ...]
    source: str = ""
    assumes: tuple[str, ...] = ()
    example: Mapping[Symbol, int | float] | None = None
    """Values at which `verify` tries it, for parameters that need particular ones."""
    fixed_term: int | Fraction | None = None
    """For one that was declared with until=x + 20: the term n where none is given."""

    def __new__(cls, **_: Any) -> Self:
        return super().__new__(cls)

    def __call__(self, *positional: object, **named: object) -> Node:
        names = [parameter.name for parameter in self.parameters]
        takes = f"{self.id} takes {', '.join(names)}"
        if len(positional) > len(names):
            raise FormulaError(f"{takes}, but got {len(positional)} arguments")
        given = dict(zip(names, positional, strict=False))
        for name, value in named.items():
            if name not in names or name in given:
                raise FormulaError(f"{takes}, but got {'a second ' * (name in given)}{name}")
            given[name] = value
        if self.fixed_term is not None:
            given.setdefault(n.name, self.fixed_term)
        values = [exact(given.get(s.name, default_argument(s))) for s in self.parameters]
        for parameter, value in zip(self.parameters, values, strict=True):
            _check_argument(self, parameter, value)
        return Node(self, *values)

    @property
    def general(self) -> Node:
        """The node whose arguments are the parameters themselves."""
        return Node(self, *self.parameters)

    @property
    def as_declared(self) -> Node:
        """The same with its fixed term, if it has one. This is what its bare name stands for."""
        return self.general.at({} if self.fixed_term is None else {n: exact(self.fixed_term)})

    @property
    def ages(self) -> tuple[Symbol, ...]:
        """The parameters that grow by one each year."""
        return tuple(parameter for parameter in self.parameters if is_life(parameter))

    @property
    def parts(self) -> dict[str, Expr]:
        """The expressions that this formula is written in, by field."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, Expr)}

    def with_parts(self, change: Callable[[Expr], Expr]) -> Self:
        """A copy in which each of those expressions is changed."""
        return replace(self, **{name: change(part) for name, part in self.parts.items()})

    @cached_property
    def uses(self) -> tuple[Formula, ...]:
        """Every formula and column beneath this one, the deepest first."""
        return formulas_in(*self.parts.values())

    @cached_property
    def reads_a_table(self) -> bool:
        return any(isinstance(each, Column) for each in (self, *self.uses))

    @cached_property
    def has_exact_ages(self) -> bool:
        """Whether it is continuous, or rests on a formula that is."""
        return any(each.is_continuous for each in (self, *self.uses))

    @property
    def _defining_parts(self) -> dict[str, Expr]:
        """The expressions by which it can differ from another formula."""
        return self.parts

    @cached_property
    def _fingerprint(self) -> str:
        """A hash of the whole definition, by which formulas are compared.

        So a formula equals its pickled copy, but not another one that merely has the same id.
        """
        # The deepest come first, so that a long chain of definitions needs no deep recursion.
        beneath = [formula._fingerprint for formula in self.uses]
        kinds = [
            (type(s).__name__, s.name, getattr(s, "dummy_index", 0), sorted(s.assumptions0.items()))
            for s in self.parameters
        ]
        places = {symbol: place for place, symbol in enumerate(self.parameters)}
        parts = {name: _spelled(part, places) for name, part in self._defining_parts.items()}
        # SymPy's cache may hand back any equal formula, so equal ones must also read alike.
        values = (getattr(self, field.name) for field in fields(self))
        words = [each for each in values if isinstance(each, str | int | Fraction)]
        content = (type(self).__name__, words, kinds, parts, beneath)
        return sha256(repr(content).encode()).hexdigest()

    def _hashable_content(self) -> tuple[str, str]:
        return self.id, self._fingerprint

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _unpickle, (type(self), {f.name: getattr(self, f.name) for f in fields(self)})

    def _sympystr(self, printer: Any) -> str:
        return self.id

    def _pretty(self, printer: Any) -> prettyForm:
        return prettyForm(self.id)

    def _latex(self, printer: Any) -> str:
        return display.upright(self.id)

    @property
    def stands_for(self) -> Expr | None:
        """The right side of its equation, if it has one."""
        return None

    def _repr_latex_(self) -> str:
        sides = (self.general, self.stands_for)
        return "$$" + " = ".join(latex(side) for side in sides if side is not None) + "$$"


typeset_in_notebooks(Formula)


def _spelled(part: Basic, places: Mapping[Basic, int]) -> str:
    """An expression as text, the same in every process.

    SymPy's printers cannot serve: to order the terms they evaluate sums, even endless ones.
    Names do not tell namesakes apart. So a formula stands as its fingerprint, and a symbol with
    its place among the parameters and the indices around it.
    """
    if isinstance(part, Formula):
        return part._fingerprint
    if not part.args:
        return f"{'_' * part.is_Dummy}{getattr(part, 'name', None) or part}#{places.get(part)}"
    if isinstance(part, ExprWithLimits):
        places = {
            each: place for place, each in enumerate(dict.fromkeys((*places, *part.variables)))
        }
    inner = [_spelled(each, places) for each in part.args]
    is_unordered = isinstance(part, Add | Mul | Max | Min)
    return f"{type(part).__name__}({','.join(sorted(inner) if is_unordered else inner)})"


def _unpickle(kind: type[Formula], values: dict[str, Any]) -> Formula:
    return kind(**values)


def _check_argument(formula: Formula, parameter: Symbol, value: Expr) -> None:
    if parameter.is_integer and not is_whole(value):
        is_own_age = is_life(parameter) and value.free_symbols - {*VARIABLES, *value.atoms(Dummy)}
        is_mistaken = is_own_age and not lives_in(value) and not formula.has_exact_ages
        if is_mistaken or value.has_free(i) or not is_in_years(parameter):
            wanted = "a number of years" if is_in_years(parameter) else "a whole number"
            hint = "; a second life is y, and zf.life makes more" * bool(is_mistaken)
            raise FormulaError(f"{formula.id} needs {wanted} for {parameter}, not {value}{hint}")
    variable = VARIABLES.get(parameter)
    if variable and value.is_Rational and not variable.admits(value):
        raise FormulaError(f"{parameter} of {formula.id} cannot be {value}: {variable.range}")
    if parameter.is_integer and any(abs(number) > MOST_YEARS for number in value.atoms(Integer)):
        raise FormulaError(f"{parameter} of {formula.id} is past the limit of {MOST_YEARS:,}")


def default_argument(parameter: Symbol) -> Expr:
    return S.One if parameter == t else parameter


@dataclass(eq=False, repr=False, kw_only=True)
class Column(Formula):
    """A column of the basis: a given function of one whole number."""

    is_probability: bool = True
    is_mortality: bool = False
    """Every table ends with this rate at 1."""
    is_spouse: bool = False
    is_age: bool = False

    @property
    def force(self) -> Formula:
        """For death rates, the force of mortality at an exact age, as `mu_g` is for `qg`."""
        return sibling("forces").force_of(self)


@dataclass(eq=False, repr=False, kw_only=True)
class Explicit(Formula):
    """A formula that abbreviates an expression."""

    expression: Expr

    @property
    def stands_for(self) -> Expr:
        return self.expression

    @property
    def definition(self) -> Expr:
        return self.expression


@dataclass(eq=False, repr=False, kw_only=True)
class Partial(Formula):
    """A derivative of another formula, with its order in each parameter."""

    base: Formula
    orders: tuple[tuple[Symbol, int], ...]

    @staticmethod
    def of(formula: Formula, parameter: Symbol, order: int) -> Partial:
        """The derivative in one parameter. That of a `Partial` adds to its orders."""
        base = formula.base if isinstance(formula, Partial) else formula
        if parameter.is_integer and not (base.is_continuous and is_in_years(parameter)):
            raise FormulaError(f"{formula.id} has no derivative in {parameter}, a whole number")
        counts = Counter(dict(formula.orders) if isinstance(formula, Partial) else {})
        counts[parameter] += order
        orders = tuple((symbol, counts[symbol]) for symbol in base.parameters if counts[symbol])
        label = " ".join(f"d{symbol}^{count}" for symbol, count in orders)
        return Partial(
            id=f"{base.id} {label}",
            latex=base.latex,
            meaning=f"A derivative of {base.id}.",
            parameters=base.parameters,
            base=base,
            orders=orders,
        )

    def taken_of(self, other: Formula) -> Formula:
        """The same derivative of another formula."""
        for parameter, order in self.orders:
            other = Partial.of(other, parameter, order)
        return other


@dataclass(eq=False, repr=False, kw_only=True)
class InEntry(Formula):
    """The derivative of `base` in one entry of `column`. Its last parameter is the entry's age."""

    base: Formula
    column: Column


class Node(SympyHooks):
    """A formula applied to arguments, such as a_r(65, t=12). It is a SymPy expression.

    >>> from zinsfuss.formulas import a_g
    >>> node = a_g(65)
    >>> node.formula, node.arguments
    (a_g, {x: 65, t: 1, i: i})
    """

    def __new__(cls, formula: Formula, *arguments: Expr) -> Self:
        if any(value is S.Infinity for value in arguments):
            variables.check_limit(formula.id)
        # SymPy's own substitutions pass plain integers.
        whole = (Integer(value) if isinstance(value, int) else value for value in arguments)
        return super().__new__(cls, formula, *whole)

    @property
    def formula(self) -> Formula:
        return self.args[0]

    @property
    def arguments(self) -> dict[Symbol, Expr]:
        return dict(zip(self.formula.parameters, self.args[1:], strict=True))

    @property
    def expression(self) -> Expr:
        """Like `recursion` and `definition`, that of its formula at these arguments."""
        return self._part("expression")

    @property
    def recursion(self) -> Expr:
        return self._part("recursion")

    @property
    def definition(self) -> Expr:
        return self._part("definition")

    @property
    def thiele(self) -> Expr:
        return self._part("thiele")

    def _part(self, name: str) -> Expr:
        if not hasattr(self.formula, name):
            raise AttributeError(f"{self} has no {name}; doit() and zf.unfold write out any node")
        return self.fill(getattr(self.formula, name))

    @property
    def is_entry(self) -> bool:
        """Whether it is an entry of a table, such as ix(62)."""
        return isinstance(self.formula, Column)

    @property
    def has_a_fraction(self) -> bool:
        """Whether an age or a term of it is not known to be whole."""
        return not all(is_whole(e) for name, e in self.arguments.items() if is_in_years(name))

    def entry_derivative(self) -> tuple[Node, Node] | None:
        """Of diff(a_ai(x), ix(62)), the two nodes a_ai(x) and ix(62). None for any other node."""
        outer = self.formula
        formula = outer.base if isinstance(outer, Partial) else outer
        if not isinstance(formula, InEntry):
            return None
        base = outer.taken_of(formula.base) if isinstance(outer, Partial) else formula.base
        return Node(base, *self.args[1:-1]), Node(formula.column, self.args[-1])

    def fill(self, part: Expr) -> Expr:
        """Put this node's arguments into an expression in its formula's parameters."""
        changed = {symbol: value for symbol, value in self.arguments.items() if symbol != value}
        return substitute(part, changed) if changed else part

    def at(self, arguments: Mapping[Symbol, Expr]) -> Node:
        """The same formula with some arguments changed."""
        return Node(self.formula, *(arguments.get(*item) for item in self.arguments.items()))

    def _arguments_with(self, variable: Expr) -> dict[Symbol, Expr]:
        """The arguments that change with a symbol, or with an entry of a table."""
        listed = self.arguments.items()
        if isinstance(variable, Node):
            return {name: value for name, value in listed if variable.formula in columns_in(value)}
        return {name: value for name, value in listed if value.has_free(variable)}

    def _partial(self, parameter: Symbol, order: int) -> Node:
        return Node(Partial.of(self.formula, parameter, order), *self.args[1:])

    def _shown(self, printer: Any = None) -> display.ShownNode | display.ShownInEntry:
        """What a printer needs. If one is given, formulas that would look alike get primes."""
        if parts := self.entry_derivative():
            return display.ShownInEntry(*parts, parts[1].formula not in columns_in(*self.args[1:]))
        formula, orders, marks = self.formula, (), 0
        if isinstance(formula, Partial):
            formula, orders = formula.base, formula.orders
        usual = {name for name, value in self.arguments.items() if value == default_argument(name)}
        if printer is not None:
            marks = sibling("namesakes").primes(formula, getattr(printer, "whole", None))
        return display.ShownNode(formula.id, formula.latex, self.arguments, usual, orders, marks)


def nodes_in(expression: Basic) -> Iterator[Node]:
    """Every node of an expression, arguments before the node that takes them."""
    for part in expression.args:
        yield from nodes_in(part)
    if isinstance(expression, Node):
        yield expression


def formulas_in(*expressions: Basic) -> tuple[Formula, ...]:
    """Every formula and column that the expressions rest on, the deepest first."""
    direct = {formula for expression in expressions for formula in expression.atoms(Formula)}
    in_order = sorted(direct, key=lambda formula: formula.id)
    return tuple(dict.fromkeys(used for formula in in_order for used in (*formula.uses, formula)))


def definitions_in(*expressions: Basic) -> list[Expr]:
    """The parts of every formula that the expressions rest on."""
    return [part for each in formulas_in(*expressions) for part in each.parts.values()]


def rests_on(expression: Basic, kind: type) -> bool:
    """Whether a part of this kind is in the expression, or in a formula beneath it."""
    return any(each.has(kind) for each in (expression, *definitions_in(expression)))


def columns_in(*expressions: Basic) -> tuple[Column, ...]:
    return tuple(used for used in formulas_in(*expressions) if isinstance(used, Column))


def index(name: str) -> Dummy:
    """A summation index that no substitution can capture."""
    return Dummy(name, integer=True)
