"""Notes on text that is read as its writer hardly meant it. The reading itself never changes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager

from sympy import Basic, Dummy, Eq, Expr, S, Symbol
from sympy.core.relational import Relational

from zinsfuss.derivations.claims import Assumption
from zinsfuss.derivations.language.tokens import Token
from zinsfuss.formulas.catalogue import usual_vocabulary
from zinsfuss.formulas.core.display import typed
from zinsfuss.formulas.core.nodes import Formula, Node, columns_in, nodes_in
from zinsfuss.formulas.core.symbols import (
    FIXED_AGES,
    VARIABLES,
    e,
    i,
    is_life,
    j,
    n,
    t,
    x,
    y,
    z,
)
from zinsfuss.formulas.notes import note_reading, notes_about

_USUAL_PAYMENTS = (1, 2, 4, 12, 52, 360, 365)
_RATES = tuple(symbol for symbol, variable in VARIABLES.items() if variable.is_rate)
_WORDS = {t: "number of payments a year", y: "spouse's age", j: "rate of growth"}
# How the id of a quantity that has this parameter goes on from that of one that lacks it.
_ENDINGS = {n: ("_temp", "_term", "_endowment"), y: ("_xy",), j: ("_growing",)}

_Call = tuple[Token, Formula, Sequence[Expr]]
# Where a derivative or a limit stands, which of the two it is, and its variable or entry.
_Varied = tuple[Token, str, Expr]
_EULER = "e is the age at which a benefit vector starts"


class Readings:
    """Follows one text while it is parsed, and notes each misleading reading."""

    def __init__(self) -> None:
        self._listed: dict[Formula, Sequence[Symbol]] = {}
        self._yearly_in: dict[Formula, list[_Call]] = {}
        self._varied_in: dict[Formula, list[_Varied]] = {}
        self._assumed: list[Relational] = []
        self._claimed: list[tuple[Relational, tuple[Relational, ...]]] = []
        # Of the statement that is being read:
        self._yearly: list[_Call] = []
        self._varied: list[_Varied] = []
        self._has_instalments = False

    def call(
        self,
        name: Token,
        formula: Formula | None,
        positional: Sequence[Expr],
        named: Mapping[str, Expr],
    ) -> None:
        """A call of a formula; without one, of a function such as log."""
        if formula is None:
            if name.text in ("log", "ln") and list(positional) == [e]:
                _note(name, f"in {name.text}(e), {_EULER}; write exp(1) for Euler's number")
            return
        given = dict(zip(formula.parameters, positional, strict=False))
        call = _call(formula.id, positional, named)
        for parameter, value in given.items():
            if parameter not in self._listed.get(formula, ()) and (
                advice := _misplaced(formula, parameter, given)
            ):
                _note(name, f"{call} takes {typed(value)} as {_role(parameter, value)}; {advice}")
                break
        for rate in _RATES:
            if _is_percentage(value := named.get(rate.name, S.Zero)):
                _note(
                    name, f"{call} takes {typed(value)} as {_role(rate, value)}; {_as_rate(value)}"
                )
        self._yearly += self._yearly_in.get(formula, [])
        self._varied += self._varied_in.get(formula, [])
        if t in formula.parameters and formula.ages:
            payments = given.get(t, named.get("t"))
            if payments is None:
                self._yearly.append((name, formula, positional))
            elif payments != 1:
                self._has_instalments = True

    def power(self, sign: Token, base: Expr, exponent: Expr, first: Token, after: Token) -> None:
        """`first` is the exponent's first token, and `after` the one behind its last."""
        if base == e:
            _note(sign, f"in e^…, {_EULER}; write exp({typed(exponent)}) for the exponential")
        elif first.text == "1" and after.text == "/":
            _note(sign, "^1/… divides the power, not the exponent; write ^(1/…) for a root")
        elif first.text == "(" and exponent in (t, 4, 12) and (nominal := _nominal(base, exponent)):
            power = f"{typed(base)}^({exponent})"
            _note(sign, f"{power} is a power; for {exponent} payments a year write {nominal}")

    def varying(self, name: Token, operation: str, variable: Expr) -> None:
        """A derivative or a limit, in a variable or in an entry of a table."""
        self._varied.append((name, operation, variable))

    def assumption(self, sign: Token, relation: Relational) -> None:
        for rate in _RATES:
            if _is_percentage(value := _value_of(rate, relation)):
                _note(sign, f"{value} is assumed as {_role(rate, value)}; {_as_rate(value)}")
        self._assumed.append(relation)
        self._end_statement()

    def definition(self, quantity: Formula, listed: Sequence[Symbol]) -> None:
        """Who lists a parameter knows its place."""
        self._listed[quantity] = listed
        self._varied_in[quantity] = [*dict.fromkeys(self._varied)]
        if t not in quantity.parameters and not self._has_instalments:
            self._yearly_in[quantity] = self._yearly[:1]
        self._end_statement()

    def claim(self, relations: Sequence[Relational]) -> None:
        """The steps of one chain."""
        assumed = [each for each in self._assumed if _rules_out_yearly(each)]
        if any(relation.has_free(t) for relation in relations):
            # A claim for many t may well compare with the yearly value.
            assumed = [each for each in assumed if isinstance(each, Eq)]
        if assumed and self._yearly and not self._has_instalments:
            name, formula, positional = self._yearly[0]
            yearly, meant = (_call(formula.id, positional, named) for named in ({}, {"t": t}))
            _note(
                name,
                f"{yearly} is paid yearly, although {typed(assumed[-1])} is assumed; "
                f"write {meant} for t payments a year, or t=1 if yearly is meant",
            )
        self._note_ties()
        self._claimed += [(relation, tuple(self._assumed)) for relation in relations]
        self._end_statement()

    def end(self) -> None:
        """A term or a growth that is assumed does not change a quantity that has none."""
        for symbol in (n, j):
            about = [each for each in self._assumed if each.has_free(symbol)]
            if len(about) != 1 or not _value_of(symbol, about[0]):
                continue
            claims = [claim for claim, assumed in self._claimed if about[0] in assumed]
            if any(claim.has_free(symbol) for claim in claims):
                continue
            for node in (node for claim in claims for node in nodes_in(claim)):
                if others := _relatives(node.formula, symbol, node.args[1:2], symbol):
                    note_reading(
                        f"{typed(node)} has no {_word(symbol)}, although {typed(about[0])} is "
                        f"assumed; write {others}"
                    )
                    break

    def _note_ties(self) -> None:
        """An assumption says where a derivative is taken, and not what moves with its variable."""
        for (operation, variable), name in {(o, v): name for name, o, v in self._varied}.items():
            for tie in [each for each in self._assumed if _ties(each, variable)][:1]:
                _note(
                    name,
                    f"the {operation} in {typed(variable)} holds all else fixed, although "
                    f"{typed(tie)} is assumed; write into the expression what is to move with it",
                )

    def _end_statement(self) -> None:
        self._yearly, self._varied, self._has_instalments = [], [], False


def at_line_of(token: Token) -> AbstractContextManager[None]:
    """Give the notes of a block the line of a token, if it has one."""
    return notes_about("" if token.line is None else f"line {token.line}: ")


def _note(token: Token, message: str) -> None:
    with at_line_of(token):
        note_reading(message)


def _misplaced(formula: Formula, parameter: Symbol, given: Mapping[Symbol, Expr]) -> str | None:
    """What to write instead, if the argument is of another kind than belongs at its place."""
    value = given[parameter]
    if parameter == n:
        return _misplaced_as_term(formula, given)
    if parameter in FIXED_AGES or is_life(parameter):
        is_misplaced = parameter != formula.parameters[0] and value == n
    elif parameter == t:
        is_count = value in _USUAL_PAYMENTS or value.has_free(t) or not formula.ages
        is_misplaced = _is_age(value) or not is_count or _is_product(formula, value)
    elif parameter in _RATES:
        is_whole = value.is_integer and value != 0
        is_misplaced = is_whole or _is_percentage(value) or _is_product(formula, value)
    else:
        is_misplaced = _is_age(value) or value == n
    if not is_misplaced:
        return None
    meant = [*_meanings(formula, parameter, given)]
    return "".join(f"{each}, or " for each in meant) + (
        f"write {parameter}={typed(value)} if that is meant"
    )


def _misplaced_as_term(formula: Formula, given: Mapping[Symbol, Expr]) -> str | None:
    age, term = given.get(x, S.Zero), given[n]
    if not _is_age(term) or age.is_number:
        return None
    if _is_age(age):
        return f"for the years up to that age write {_call(formula.id, [age, term - age], {})}"
    return f"the age comes first, as in {_call(formula.id, [term, age], {})}"


def _meanings(formula: Formula, parameter: Symbol, given: Mapping[Symbol, Expr]) -> Iterator[str]:
    """What a misplaced argument may have been meant as."""
    value, ages = given[parameter], [given[age] for age in formula.ages if age in given]
    if _is_product(formula, value):
        yield f"write {formula.id}*({typed(value)}) for a product"
    elif formula.parameters == (i,) and value.is_integer and not _is_age(value):
        if nominal := value in (t, 2, 4, 12) and _nominal(formula.general, value):
            yield f"write {nominal} for {value} payments a year"
        else:
            yield f"write {formula.id}^({typed(value)}) for a power"
    elif _is_age(value):
        if not formula.ages and f"{formula.id}x" in usual_vocabulary():
            yield f"write {formula.id}x({typed(value)}) for the column"
        elif not formula.ages:
            yield f"leave it out, since {formula.id} has no age"
        elif value.has_free(y) and (others := _relatives(formula, y, ages, value)):
            yield f"write {others} for two lives"
        elif z in formula.parameters and not value.has_free(y):
            yield f"write z={typed(value)} for the retirement age"
        elif not value.has_free(y) and (others := _relatives(formula, n, ages, value - ages[0])):
            yield f"write {others} to end at that age"
    elif value.is_integer and not is_life(parameter) and ages and value != t:
        if others := _relatives(formula, n, ages, value):
            yield f"write {others} for a term"
        elif z in formula.parameters and n not in formula.parameters:
            yield f"write z={typed(ages[0] + value)} to retire after that term"
    if parameter in _RATES and value.is_Rational and value >= 1:
        yield _as_rate(value)


def _relatives(formula: Formula, parameter: Symbol, ages: Sequence[Expr], value: Expr) -> str:
    """Calls of the quantities that are like this one, but have that parameter."""
    ids = [formula.id + ending for ending in _ENDINGS[parameter]]
    if parameter == y and formula.id == "a_g":
        ids.append("a_xy")
    arguments = ([*ages], {"j": value}) if parameter == j else ([*ages, value], {})
    return " or ".join(_call(id, *arguments) for id in ids if id in usual_vocabulary())


def _nominal(base: Expr, payments: Expr) -> str | None:
    """What a base with a raised (12) stands for in the textbooks."""
    if base == i:
        return f"{payments}*((1 + i)^(1/{payments}) - 1)"
    if base == usual_vocabulary()["d"]:
        return f"{payments}*(1 - v^(1/{payments}))"
    if isinstance(base, Node) and base.formula.ages and t in base.arguments:
        return typed(base.at({t: payments})) if base.arguments[t] in (1, t) else None
    return None


def _is_product(formula: Formula, value: Expr) -> bool:
    """Whether a * seems to be missing, as in v(1 - qg(x)), or k(k + 1) in a sum over k."""
    if formula.parameters == (i,):
        is_accrued = value.as_coeff_Add()[0] >= 1 and value.is_Add and value.is_polynomial()
        return (
            is_accrued
            or (bool(columns_in(value)) and not value.has_free(*_RATES))
            or (any(node.formula.ages and i in node.arguments for node in nodes_in(value)))
        )
    return value.is_Add and any(each.name == formula.id for each in value.atoms(Dummy))


def _is_age(value: Expr) -> bool:
    """x + n is an age, and z - x is none."""
    terms = value.as_coefficients_dict()
    return sum(terms[e] for e in terms if e in FIXED_AGES or is_life(e)) == 1


def _is_percentage(value: Expr) -> bool:
    return bool(value.is_Rational and value > 1)


def _value_of(symbol: Symbol, relation: Relational) -> Expr:
    """The number that an equation gives to a symbol, or else 0."""
    if isinstance(relation, Eq) and symbol in relation.args:
        return next((side for side in relation.args if side.is_Rational), S.Zero)
    return S.Zero


def _ties(relation: Relational, variable: Expr) -> bool:
    """Whether it is an equation between a variable, or an entry's column, and something else."""
    if not isinstance(relation, Eq):
        return False
    assumed = Assumption.of(relation)
    symbols, columns = assumed.relation.free_symbols, {*columns_in(assumed.relation)}
    if variable.is_Symbol and (assumed.at_every_age or assumed.law):
        # The age of a law is any age, and `prove` does not vary its parameters.
        return False
    if not (variable.is_Symbol and variable.is_integer):
        symbols = {each for each in symbols if not is_life(each)} | columns
    return len(symbols) > 1 and not symbols.isdisjoint(columns_in(variable) or [variable])


def _rules_out_yearly(relation: Relational) -> bool:
    if relation.free_symbols != {t}:
        return isinstance(relation, Eq) and t in relation.args
    return relation.func(*(side.xreplace({t: S.One}) for side in relation.args)) is S.false


def _word(parameter: Symbol) -> str:
    return _WORDS.get(parameter) or VARIABLES[parameter].name.replace("_", " ")


def _role(parameter: Symbol, value: Expr) -> str:
    if parameter not in VARIABLES:
        return f"its parameter {parameter}"
    size = f", {_decimal(value * 100)}%" if parameter in _RATES and value.is_Rational else ""
    return f"the {_word(parameter)} {parameter}{size}"


def _as_rate(value: Expr) -> str:
    return f"write {_decimal(value)}% for a percentage"


def _decimal(value: Expr) -> str:
    return f"{float(value):.12g}"


def _call(id: str, positional: Iterable[Basic], named: Mapping[str, Basic]) -> str:
    listed = [*map(typed, positional), *(f"{key}={typed(value)}" for key, value in named.items())]
    return f"{id}({', '.join(listed)})"
