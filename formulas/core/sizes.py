"""How large an expression gets when it is written out, estimated without writing it."""

from functools import lru_cache

from sympy import Basic, Integral, S

from zinsfuss.formulas.core.nodes import Explicit, Node, Partial
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.core.substitution import BINDERS, binder_parts, substitute
from zinsfuss.formulas.errors import FormulaError

MOST_SYMBOLS = 100_000


def check_size(size: int, advice: str) -> None:
    if size > MOST_SYMBOLS:
        rounded = round(size, 2 - len(str(size)))
        raise FormulaError(
            f"written out, this would have about {rounded:,} symbols and numbers, "
            f"and the limit is {MOST_SYMBOLS:,}; {advice}"
        )


@lru_cache(maxsize=10_000)
def size_in_full(part: Basic) -> int:
    """About how many symbols and numbers `doit` would give.

    A sum counts as its middle term times the number of its terms.
    """
    if isinstance(part, Node):
        return _size_of_node(part)
    if isinstance(part, BINDERS) and not isinstance(part, Integral):
        body, counter, lower, upper = binder_parts(part)
        if (terms := upper - lower + 1).is_Integer:
            middle = substitute(body, {counter: lower + terms // 2})
            return int(terms) * size_in_full(middle) if terms > 0 else 1
    return sum(map(size_in_full, part.args)) or 1


def _size_of_node(node: Node) -> int:
    formula = node.formula
    if isinstance(formula, Partial):
        return leibniz_terms(formula) * size_in_full(Node(formula.base, *node.args[1:]))
    if isinstance(formula, Explicit):
        return size_in_full(node.fill(formula.expression))
    if not isinstance(formula, PresentValue) or not (left := years_left(node)).is_Integer:
        return size_of(node)
    years = max(int(left), 0)
    final = size_in_full(node.fill(substitute(formula.final, formula.after(S(years)))))
    if not years:
        return final
    middle = formula.after(S(years // 2))
    pays, stays = (node.fill(substitute(each, middle)) for each in (formula.pays, formula.stays))
    return size_of_years(years, pays, size_in_full(pays), stays, size_in_full(stays)) + final


def years_left(node: Node) -> Basic:
    assert isinstance(node.formula, PresentValue)
    return node.fill(node.formula.years_left)


def size_of_years(years: int, pays: Basic, of_pays: int, stays: Basic, of_stays: int) -> int:
    """The size of so many years of a present value, from the sizes of `pays` and `stays`.

    Each year's payment has a factor `stays` for every year before it.
    """
    if pays == 0:
        return years * of_stays
    is_power = not stays.has(Node)
    return years * (of_pays + 3 + of_stays * (1 if is_power else years // 2 + 1))


def leibniz_terms(formula: Partial) -> int:
    """About how many terms a product turns into under this derivative."""
    return 1 + sum(order for _, order in formula.orders)


def size_of(part: Basic) -> int:
    """The number of symbols and numbers in an expression as it stands. A node counts as one."""
    return 1 if isinstance(part, Node) else sum(map(size_of, part.args)) or 1
