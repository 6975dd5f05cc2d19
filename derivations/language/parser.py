"""From tokens to SymPy expressions. Only what is listed here can be built."""

from collections import ChainMap
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Context, Decimal, InvalidOperation
from typing import NamedTuple

import sympy
from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Integral,
    Mul,
    Pow,
    Product,
    Rational,
    S,
    Sum,
    Symbol,
    nan,
    oo,
    zoo,
)
from sympy.core.relational import Relational

from zinsfuss.derivations.claims import Typed, symbols_of
from zinsfuss.derivations.continuous_payments import riemann_integral
from zinsfuss.derivations.language.names import with_own
from zinsfuss.derivations.language.readings import Readings
from zinsfuss.derivations.language.safeguards import (
    DEEPEST_NESTING,
    MOST_DIGITS,
    check_loop,
    check_number,
    check_power,
    is_a_law,
)
from zinsfuss.derivations.language.tokens import Token, tokens
from zinsfuss.formulas.catalogue import usual_formulas
from zinsfuss.formulas.core.differentiation import HIGHEST_ORDER, derivative
from zinsfuss.formulas.core.forces import Force
from zinsfuss.formulas.core.nodes import Column, Formula, Node, index
from zinsfuss.formulas.core.symbols import t
from zinsfuss.formulas.errors import FormulaError, unknown_name

RELATIONS = {
    "=": sympy.Eq,
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
    "!=": sympy.Ne,
}
_LOOPS = {"Sum": Sum, "sum": Sum, "Product": Product, "product": Product}
# These are no reserved words: a text may give them a meaning of its own.
_LIMITS = ("limit", "Limit")
_INTEGRALS = ("Integral", "integral", "integrate")
_FUNCTIONS: dict[str, tuple[int, Callable[..., Expr]]] = {
    "sqrt": (1, sympy.sqrt),
    "log": (1, sympy.log),
    "ln": (1, sympy.log),
    "exp": (1, sympy.exp),
    "min": (2, sympy.Min),
    "max": (2, sympy.Max),
}
RESERVED = (*_LOOPS, *_FUNCTIONS, "diff", "oo", "assume", "define", "present_value")


Chain = list[tuple[Token, Relational, tuple[Typed, Typed]]]


class Parsed(NamedTuple):
    """An expression as SymPy makes it, and as it was typed: i/i is 1, and ("/", i, i)."""

    value: Expr
    typed: Typed


class Parser:
    """Reads one statement, by recursive descent."""

    def __init__(
        self, source: Iterable[Token], names: Mapping[str, Expr], readings: Readings | None = None
    ) -> None:
        self.readings = readings or Readings()
        self._tokens = list(source)
        last = self._tokens[-1] if self._tokens else Token("end", "", None, 1)
        self._tokens.append(Token("end", "", last.line, last.column + len(last.text)))
        self._place = self._depth = 0
        self.names: ChainMap[str, Expr] = ChainMap({}, names)  # type: ignore[arg-type]
        self.payments: Expr = S.One
        """The t of a catalogue formula that is given none."""
        self.own: Container[Formula] = ()
        """The formulas that the text itself defines."""
        self.allows_bare_columns = False
        self.allows_bare_formulas = False
        """Whether `a_r` may stand for `a_r(x)`."""

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._place + ahead, len(self._tokens) - 1)]

    def take(self) -> Token:
        self._place += 1
        return self.peek(-1)

    def takes(self, *signs: str) -> Token | None:
        return self.take() if self.peek().kind == "sign" and self.peek().text in signs else None

    def expect(self, sign: str) -> None:
        if not self.takes(sign):
            raise self.unexpected(repr(sign))

    def name(self) -> Token:
        if self.peek().kind != "name":
            raise self.unexpected("a name")
        return self.take()

    def finish(self) -> None:
        if self.peek().kind != "end":
            raise self.unexpected("an operator such as * or the end")

    def unexpected(self, wanted: str) -> FormulaError:
        token = self.peek()
        found = "the end" if token.kind == "end" else repr(token.text[:40])
        return token.error(f"expected {wanted}, but found {found}")

    def chain(self) -> Chain:
        """a = b <= c, as each relation with its sign and its sides as typed."""
        left, links = self.expression(), []
        while sign := self.takes(*RELATIONS):
            right = self.expression()
            relation = RELATIONS[sign.text](left.value, right.value, evaluate=False)
            links.append((sign, relation, (left.typed, right.typed)))
            left = right
        if not links:
            raise self.unexpected("=, <, <=, > or >=")
        return links

    def expression(self) -> Parsed:
        start, terms = self.peek(), [self._product()]
        while sign := self.takes("+", "-"):
            terms.append(self._product() if sign.text == "+" else _negated(self._product()))
        with blaming(start):
            return _joined("+", Add, terms)

    def _product(self) -> Parsed:
        start, first = self.peek(), self._signed()
        values, typed = [first.value], [first.typed]
        while sign := self.takes("*", "/"):
            factor = self._signed()
            if sign.text == "*":
                typed.append(factor.typed)
            elif factor.value == 0:
                raise sign.error("division by 0")
            else:
                typed[-1] = "/", typed[-1], factor.typed
            values.append(factor.value if sign.text == "*" else 1 / factor.value)
        with blaming(start):
            return Parsed(_finite(Mul(*values)), ("*", *typed) if typed[1:] else typed[0])

    def _signed(self) -> Parsed:
        self._depth += 1
        if self._depth > DEEPEST_NESTING:
            raise self.peek().error(f"the nesting is deeper than the limit of {DEEPEST_NESTING}")
        if sign := self.takes("+", "-"):
            result = self._signed() if sign.text == "+" else _negated(self._signed())
        else:
            result = self._primary()
            if sign := self.takes("^"):
                first, exponent = self.peek(), self._signed()
                self.readings.power(sign, result.value, exponent.value, first, self.peek())
                with blaming(sign):
                    result = self._power(result, exponent)
        self._depth -= 1
        return result

    def _power(self, base: Parsed, exponent: Parsed) -> Parsed:
        try:
            check_power(base.value, exponent.value)
        except FormulaError:
            if not is_a_law(base.value, exponent.value):
                raise
            value = sympy.exp(sympy.log(base.value) * exponent.value)
            return Parsed(value, ("exp", ("*", ("log", base.typed), exponent.typed)))
        return _joined("^", Pow, [base, exponent])

    def _primary(self) -> Parsed:
        if self.takes("("):
            result = self.expression()
            self.expect(")")
            return result
        if self.peek().kind == "number":
            with blaming(self.peek()):
                value = _number(self.take().text)
        elif self.peek().kind != "name":
            raise self.unexpected("a number, a name or '('")
        else:
            name = self.take()
            if self.takes("("):
                return self._call(name)
            value = self._value_of(name)
        return Parsed(value, value)

    def _value_of(self, name: Token) -> Expr:
        if name.text not in self.names:
            raise name.error(unknown_name(name.text, self.names))
        value = self.names[name.text]
        if isinstance(value, Formula) and self.allows_bare_formulas:
            return self._node(value, [], {}).value
        if isinstance(value, Formula) and not (
            isinstance(value, Column | Force) and self.allows_bare_columns
        ):
            raise name.error(f"{name.text} needs its arguments, as in {value()}")
        return value

    def _call(self, name: Token) -> Parsed:
        if name.text in _LOOPS or (name.text in _INTEGRALS and name.text not in self.names):
            return self._loop(name)
        if name.text in _LIMITS and name.text not in self.names:
            return self._limit(name)
        # A summation index named k does not hide k(t).
        formula = None if name.text in RESERVED else self.names.get(name.text)
        if formula is not None and not isinstance(formula, Formula):
            formula = next((each for each in usual_formulas() if each.id == name.text), None)
        if formula is None and name.text not in (*_FUNCTIONS, "diff"):
            callable_names = [
                *(k for k, v in self.names.items() if isinstance(v, Formula)),
                *RESERVED,
            ]
            hint = "; write * for a product" * (name.text in self.names)
            raise name.error(
                unknown_name(name.text, [] if hint else callable_names, "function") + hint
            )
        positional, named = self.arguments()
        values = [each.value for each in positional]
        self.readings.call(name, formula, values, {key: named[key].value for key in named})
        with blaming(name):
            if formula is not None:
                return self._node(formula, positional, named)
            if name.text == "diff" and not named:
                value = _derivative(*values) if 2 <= len(values) <= 3 else _derivative(0, 0)
                variable = values[1] if values[1].is_Symbol else positional[1].typed
                order = [*values[2:], S.One][0]
                self.readings.varying(name, "derivative", values[1])
                return Parsed(value, ("diff", positional[0].typed, variable, order))
            count, function = _FUNCTIONS.get(name.text, (-1, Add))
            if named or len(positional) != count:
                raise FormulaError(f"{name.text} takes {max(count, 2)} argument(s), without names")
            if name.text == "sqrt":
                return _joined("^", Pow, [*positional, Parsed(S.Half, S.Half)])
            return Parsed(
                _finite(function(*values)),
                (function.__name__.lower(), *(each.typed for each in positional)),
            )

    def arguments(self) -> tuple[list[Parsed], dict[str, Parsed]]:
        positional: list[Parsed] = []
        named: dict[str, Parsed] = {}
        while not self.takes(")"):
            if (positional or named) and not self.takes(","):
                raise self.unexpected("',' or ')'")
            if self.peek().kind == "name" and self.peek(1).text == "=":
                key = self.take()
                self.take()
                if key.text in named:
                    raise key.error(f"{key.text} is given twice")
                named[key.text] = self.expression()
            elif named:
                raise self.unexpected("a named argument")
            else:
                positional.append(self.expression())
        return positional, named

    def _node(self, formula: Formula, positional: list[Parsed], named: dict[str, Parsed]) -> Parsed:
        if t in formula.parameters[len(positional) :]:
            # The t in a user's own definition is the t of the whole text.
            payments = t if formula in self.own else self.payments
            named = {"t": Parsed(payments, payments)} | named
        node = formula(*(each.value for each in positional), **{k: named[k].value for k in named})
        given = (
            dict(zip((each.name for each in formula.parameters), positional, strict=False)) | named
        )
        typed = (given[s.name].typed if s.name in given else v for s, v in node.arguments.items())
        return Parsed(node, ("call", formula, *typed))

    def _limit(self, name: Token) -> Parsed:
        """limit(body, n, oo)."""
        body = self.expression()
        self.expect(",")
        variable = self._value_of(self.name())
        self.expect(",")
        if self.take().text != "oo" or not (variable.is_Symbol and variable.is_integer):
            raise name.error(f"write {name.text}(term, n, oo), with a whole variable such as n")
        self.expect(")")
        with blaming(name):
            limit = sympy.Limit(body.value, variable, oo)
            is_integral = riemann_integral(limit) is not None
        self.readings.varying(name, "limit", variable)
        return Parsed(limit, limit if is_integral else ("limit", variable, body.typed))

    def _loop(self, name: Token) -> Parsed:
        """Sum(body, (k, lower, upper)), or an integral; the inner brackets may be left out."""
        kind = _LOOPS.get(name.text, Integral)
        start, level = self._place, 0
        while (level or self.peek().text != ",") and self.peek().kind != "end" and level >= 0:
            level += {"(": 1, ")": -1}.get(self.take().text, 0)
        is_bracketed = self.peek(1).text == "("
        counter = self.peek(1 + is_bracketed)
        if level or counter.kind != "name":
            letter = "s" if kind is Integral else "k"
            raise name.error(f"write {name.text}(term, ({letter}, first, last))")
        self._place, outside = start, self.names
        symbol = Dummy(counter.text, real=True) if kind is Integral else index(counter.text)
        self.names = outside.new_child({counter.text: symbol})
        body = self.expression()
        self.names = outside
        self.expect(",")
        self._place += 1 + is_bracketed
        self.expect(",")
        lower = self.expression()
        self.expect(",")
        upper = Parsed(oo, oo) if self.peek().text == "oo" and self.take() else self.expression()
        for _ in range(1 + is_bracketed):
            self.expect(")")
        with blaming(name):
            is_series = upper.value == oo and kind is Sum
            are_whole = lower.value.is_integer and (upper.value.is_integer or is_series)
            if not are_whole and kind is not Integral:
                raise FormulaError("the limits must be whole numbers")
            if kind is Integral and any(
                each.name == counter.text and each != symbol for each in symbols_of(body.typed)
            ):
                raise FormulaError(
                    f"the integrand also depends on {counter.text} where that is not written, as v "
                    f"does on i; write it out, as in a_g(x, i=i), or rename the integral's variable"
                )
            loop = check_loop(kind(body.value, (symbol, lower.value, upper.value)))
        return Parsed(loop, (kind.__name__.lower(), symbol, lower.typed, upper.typed, body.typed))


def _negated(operand: Parsed) -> Parsed:
    return Parsed(-operand.value, ("-", operand.typed))


def _joined(head: str, operation: Callable[..., Expr], parts: list[Parsed]) -> Parsed:
    value = _finite(operation(*(each.value for each in parts)))
    return Parsed(value, (head, *(each.typed for each in parts)) if parts[1:] else parts[0].typed)


@contextmanager
def blaming(token: Token) -> Iterator[None]:
    """Give an error the place of a token."""
    try:
        yield
    except ValueError as error:
        raise token.error(str(error)) from None


def parse_expression(text: str, own: Mapping[str, Expr] | None = None) -> Expr:
    """A quantity to value, such as "a_aiA + 0.6*a_aw". Its t is left to the valuation."""
    parser = Parser(tokens(text), with_own(dict(own or {}), text))
    parser.payments, parser.allows_bare_formulas = t, True
    expression = parser.expression().value
    parser.finish()
    return expression


def parse_statement(text: str, own: Mapping[str, Expr], payments: Expr | None = None) -> Basic:
    """An expression or one relation. As in a claim, what is given no t is paid yearly."""
    parser = Parser(tokens(text), with_own(dict(own), text))
    parser.payments, parser.allows_bare_formulas = payments or S.One, True
    found = parser.expression().value
    if sign := parser.takes(*RELATIONS):
        found = RELATIONS[sign.text](found, parser.expression().value, evaluate=False)
    parser.finish()
    return found


def _number(text: str) -> Rational:
    try:
        value = Decimal(text.removesuffix("%"), Context(traps=[InvalidOperation]))
    except InvalidOperation:
        value = None
    if value is None or len(text) > MOST_DIGITS or abs(value.adjusted()) > MOST_DIGITS:
        raise FormulaError(f"a number has more than the limit of {MOST_DIGITS:,} digits")
    return Rational(*value.as_integer_ratio()) / (100 if text.endswith("%") else 1)


def _finite(value: Basic) -> Expr:
    if value.has(zoo, nan, sympy.I):
        raise FormulaError(
            "the value is undefined: a division by 0, or a root of a negative number"
        )
    for number in value.atoms(Rational):
        check_number(number)
    return value


def _derivative(expression: Expr, variable: Expr, order: Expr = S.One) -> Expr:
    is_entry = isinstance(variable, Node) and variable.is_entry
    if not (isinstance(variable, Symbol) or is_entry) or (is_entry and variable.is_integer):
        raise FormulaError(
            "write diff(expression, i) or diff(expression, i, order); "
            "an age, a term, or an entry such as qg(62) can stand for i"
        )
    if not order.is_Integer or not 0 <= order <= HIGHEST_ORDER:
        raise FormulaError(f"the order of a derivative must be 0 to {HIGHEST_ORDER}")
    return derivative(expression, variable, int(order))
