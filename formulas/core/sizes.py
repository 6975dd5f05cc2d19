"""How large an expression gets when it is written out, estimated without writing it."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache

from sympy import Basic, Expr, Integral, S

from zinsfuss.formulas.core.nodes import Explicit, Node, Partial
from zinsfuss.formulas.core.present_value import RecursiveValue, RunningValue
from zinsfuss.formulas.core.substitution import BINDERS, binder_parts, substitute
from zinsfuss.formulas.errors import FormulaError

MOST_SYMBOLS = 100_000
_MOST_YEARS_COUNTED = 200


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
    if not isinstance(formula, RecursiveValue) or not (left := years_left(node)).is_Integer:
        return size_of(node)
    years = max(int(left), 0)

    def size_after(part: Expr, year: int) -> int:
        return size_in_full(node.fill(substitute(part, formula.after(S(year)))))

    final = max(size_after(each.final, years) for each in formula.family)
    if not years:
        return final
    return size_of_years(formula, years, lambda part: size_after(part, years // 2)) + final


def years_left(node: Node) -> Basic:
    assert isinstance(node.formula, RunningValue)
    return node.fill(node.formula.years_left)


def size_of_years(value: RecursiveValue, years: int, size: Callable[[Expr], int]) -> int:
    """Each year's payment is weighted by the chances of all the years before, on every path."""
    chances = [chance for each in value.family for chance, _ in each.successors]
    of_a_year = max(map(size, chances), default=0)
    if any(each.pays != 0 for each in value.family):
        is_power = not any(chance.has(Node) for chance in chances)
        of_a_year *= 1 if is_power else years // 2 + 1
        of_a_year += max(size(each.pays) for each in value.family) + 3
    are_numbers = all(chance.is_number for chance in chances)
    return years * of_a_year * (len(value.family) if are_numbers else _paths(value, years))


def _paths(value: RecursiveValue, years: int) -> int:
    """How many ways lead through the states in so many years."""
    counts = Counter([value])
    for _ in range(min(years, _MOST_YEARS_COUNTED)):
        before, counts = counts, Counter()
        for each, count in before.items():
            counts.update({later: count for _, later in each.successors})
    return max(counts.total(), 1)


def leibniz_terms(formula: Partial) -> int:
    """About how many terms a product turns into under this derivative."""
    return 1 + sum(order for _, order in formula.orders)


def size_of(part: Basic) -> int:
    """The number of symbols and numbers in an expression as it stands. A node counts as one."""
    return 1 if isinstance(part, Node) else sum(map(size_of, part.args)) or 1
