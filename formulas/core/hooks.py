"""What a node answers when SymPy differentiates, evaluates, simplifies or prints it.

SymPy calls methods with fixed names, its hooks: `diff` calls `_eval_derivative`, `series` calls
`_eval_nseries`, and so on. Most of those here hand the work to another module of this folder.
"""

from functools import cache
from importlib import import_module
from operator import attrgetter
from types import ModuleType
from typing import Any

from sympy import Add, Basic, Expr, S, Symbol, cacheit
from sympy.printing.pretty.stringpict import prettyForm

from zinsfuss.formulas.core import display, variables
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.callers import asking_for_symbols
from zinsfuss.formulas.core.latex.printer import Typesetter
from zinsfuss.formulas.core.latex.symbols import of_node
from zinsfuss.formulas.core.symbols import i


class SympyHooks(Expr):
    """The base class of `Node`, which supplies `formula`, `is_entry` and the arguments."""

    is_commutative = True
    is_real = True
    # Or `solve` would take a node for a constant.
    is_Function = True

    # So SymPy takes an entry as a variable of differentiation, and hands it down to each node.
    _diff_wrt = is_symbol = property(attrgetter("is_entry"))

    @property
    def free_symbols(self) -> set[Symbol]:
        call = asking_for_symbols()
        if call.f_code.co_name in variables.ASKING_NAMES and call.f_code in variables.ASKING:
            return variables.also_depends_on(self, self._symbols, call) | self._symbols
        return set(self._symbols)

    @cached_property
    def _symbols(self) -> frozenset[Symbol]:
        return frozenset().union(*(each.free_symbols for each in self.args[1:]))

    def __getstate__(self) -> None:
        """All that it remembers follows from its arguments."""

    @cacheit
    def sort_key(self, order: str | None = None) -> tuple[Any, ...]:
        """Factors print as v·p·V: discounting, then probabilities, then values."""
        _, *rest = super().sort_key(order)
        has_rate = i in self.formula.parameters
        place = (2, 1) if self.formula.parameters == (i,) else (5, 0) if has_rate else (2, 2)
        return ((*place, "Node"), *rest)

    def _eval_is_integer(self) -> bool | None:
        return True if self.is_entry and self.formula.is_age else None

    @property
    def is_number(self) -> bool:
        is_open = self._symbols or self.formula.reads_a_table
        return not is_open and sibling("asked").takes_it_as_a_number()

    def doit(self, **hints: Any) -> Expr:
        """Write out definitions, and recursions with a known number of years."""
        return sibling("asked").done(self)

    def normal(self) -> Expr:
        """`simplify` asks each part for this before it cancels."""
        return sibling("asked").for_simplifying(self)

    def _eval_simplify(self, **options: Any) -> Expr:
        return sibling("asked").simplified(self, **options)

    def _eval_evalf(self, prec: int) -> Expr:
        return sibling("asked").evaluated(self, prec)

    def _eval_rewrite_as_Sum(self, *args: Expr, **hints: Any) -> Expr:
        return sibling("writing").defining_sum(self.func(*args))

    def _eval_rewrite_as_Integral(self, *args: Expr, **hints: Any) -> Expr:
        node = self.func(*args)
        return sibling("writing").defining_sum(node) if node.formula.has_exact_ages else node

    def _eval_rewrite_as_exp(self, *args: Expr, **hints: Any) -> Expr:
        """In elementary functions. It is what `solve` tries on a function that it does not know."""
        return sibling("asked").for_solving(self.func(*args))

    def _eval_nseries(self, x: Symbol, n: int, logx: Any = None, cdir: Any = 0) -> Expr:
        is_moving = x in self._symbols
        return (
            sibling("expanding").series_of(self, x, n, logx=logx, cdir=cdir) if is_moving else self
        )

    def _eval_as_leading_term(self, x: Symbol, logx: Any = None, cdir: Any = 0) -> Expr:
        is_moving = x in self._symbols
        return (
            sibling("expanding").leading_term(self, x, logx=logx, cdir=cdir) if is_moving else self
        )

    def _code(self, printer: Any) -> str:
        return sibling("coding").as_code(self, printer)

    _pythoncode = _lambdacode = _mpmathcode = _numpycode = _cmathcode = _numexprcode = _code
    _cupycode = _jaxcode = _tensorflowcode = _torchcode = _ccode = _cxxcode = _fcode = _code
    _octave = _julia = _javascript = _rcode = _rust_code = _mcode = _maple = _glsl = _code

    def _subs(self, old: Basic, new: Expr, **hints: Any) -> Expr:
        """Not `_eval_subs`, whose result SymPy remembers, and whose check it would then skip."""
        if ours := variables.namesake_among(self._symbols, old):
            variables.check_substitution(ours)
        return super()._subs(ours or old, new, **hints)

    def _eval_derivative(self, variable: Expr) -> Expr | None:
        """None leaves the derivative in a whole number unevaluated, as `solve` needs."""
        variable = variables.namesake_among(self._symbols, variable) or variable
        moving = self._arguments_with(variable)
        slopes = {name: self._slope_in(name) for name in moving}
        if any(slope is None for slope in slopes.values()):
            return None
        is_entry = isinstance(variable, SympyHooks)
        direct = sibling("entries").through_the_table(self, variable) if is_entry else S.Zero
        chained = (slopes[name] * value.diff(variable) for name, value in moving.items())
        return Add(direct, *chained)

    def _slope_in(self, parameter: Symbol) -> Expr | None:
        if not parameter.is_integer:
            return self._partial(parameter, 1)
        slope = sibling("age_slopes").slope_in(self.formula, parameter)
        return None if slope is None else self.fill(slope)

    def _eval_derivative_n_times(self, variable: Expr, order: Expr) -> Expr | None:
        moving = self._arguments_with(variable)
        is_plain = variable.is_Symbol and list(moving.values()) == [variable]
        if is_plain and order.is_Integer and not (name := next(iter(moving))).is_integer:
            return self._partial(name, int(order))
        return super()._eval_derivative_n_times(variable, order)

    def _sympystr(self, printer: Any) -> str:
        return self._shown().as_call(printer._print)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        if isinstance(printer, Typesetter):
            return of_node(self._shown(printer), printer._print, printer.small, exp)
        written = of_node(self._shown(printer), printer._print, printer._print, exp)
        # SymPy leaves no space between factors, so an index in front would join the one before.
        return r"\," * written.startswith("{}") + written

    def _actuarial(self, printer: Any) -> str:
        return self._shown(printer).as_text(printer._print)

    def _pretty(self, printer: Any) -> prettyForm:
        return prettyForm(display.text(self) if printer._use_unicode else str(self))


@cache
def sibling(name: str) -> ModuleType:
    """A module of this folder that works on nodes, and so cannot be imported before `Node`."""
    return import_module(f"zinsfuss.formulas.core.{name}")
