"""Whether an expression has anything between whole ages. Most have not, and skip the lowering."""

from functools import lru_cache

from sympy import Basic, Expr, Integral, Piecewise, Product, Sum, Symbol, oo

from zinsfuss.derivations.exact_ages.integrals import discounted_terms, discounting_written_out
from zinsfuss.derivations.exact_ages.kinks import KINKS
from zinsfuss.derivations.exact_ages.parts import PartIntegral
from zinsfuss.formulas.core.forces import Survival
from zinsfuss.formulas.core.nodes import Explicit, Formula, Node, Partial
from zinsfuss.formulas.core.present_value import RunningValue
from zinsfuss.formulas.core.substitution import BINDERS, binder_parts
from zinsfuss.formulas.core.symbols import is_in_years, is_whole
from zinsfuss.formulas.errors import FormulaError


@lru_cache(maxsize=50_000)
def is_in_whole_years(part: Basic) -> bool:
    """Whether it reads its tables at whole ages alone, and runs for whole years.

    >>> from zinsfuss.formulas import a_g, abar_g, npx, x
    >>> [is_in_whole_years(each) for each in (npx(x, 2), npx(x, 2.5), a_g(x + 0.5), abar_g(x))]
    [True, False, False, False]
    """
    if isinstance(part, Formula):
        return _has_whole_years(part)
    if isinstance(part, Node):
        if part.has_a_fraction:
            return False
    elif isinstance(part, Sum | Product):
        if not all(limit == oo or is_whole(limit) for limit in binder_parts(part)[2:]):
            return False
    elif isinstance(part, Integral) and goes_year_by_year(part):
        return False
    return all(map(is_in_whole_years, part.args))


def _has_whole_years(formula: Formula) -> bool:
    if formula.is_continuous and not isinstance(formula, Survival):
        return False
    if isinstance(formula, Partial) and any(is_in_years(name) for name, _ in formula.orders):
        return False
    is_cut_short = isinstance(formula, RunningValue) and formula.until is not None
    if is_cut_short and not is_whole(formula.years_left):
        return False
    return all(map(is_in_whole_years, formula.parts.values()))


def goes_year_by_year(integral: Integral) -> bool:
    """Whether its integrand may jump or bend. One rule of quadrature over all of it would then err.

    >>> from sympy import Min
    >>> u = Symbol("u", real=True)
    >>> [goes_year_by_year(Integral(each, (u, 0, 30))) for each in (u, Min(u, 10))]
    [False, True]
    """
    if reads_a_table_over_time(integral):
        return True
    body, time, _, _ = binder_parts(integral)
    if isinstance(integral, PartIntegral) or not _has_a_kink(body, time):
        return False
    # The rule can still try the others, and notices if it fails. It cannot take a `Piecewise`.
    return body.has(Piecewise) or _only_discounts(body, time)


def _only_discounts(body: Expr, time: Symbol) -> bool:
    """Whether the rate meets the time only in factors such as v^time."""
    try:
        return discounted_terms(discounting_written_out(body, time), time) is not None
    except FormulaError:
        return False


def _has_a_kink(part: Basic, time: Symbol) -> bool:
    if time not in part.free_symbols:
        return False
    if isinstance(part, (*KINKS, Piecewise)):
        return True
    limits = binder_parts(part)[2:] if isinstance(part, BINDERS) else ()
    if any(each.has_free(time) for each in limits) and not is_in_whole_years(part):
        return True
    if isinstance(part, Node) and isinstance(part.formula, Explicit):
        return _has_a_kink(part.expression, time)
    return any(_has_a_kink(each, time) for each in part.args)


def reads_a_table_over_time(integral: Integral) -> bool:
    """Whether its variable is in an age or a term."""
    body, variable, _, _ = binder_parts(integral)
    arguments = (pair for node in body.atoms(Node) for pair in node.arguments.items())
    return any(is_in_years(name) and years.has_free(variable) for name, years in arguments)
