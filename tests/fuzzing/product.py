"""All contact with Zinsfuss: a text goes in, and verdicts come out in the fuzzer's own terms."""

from typing import NamedTuple

from sympy import Rational, S
from sympy.printing.str import StrPrinter

from fuzzing.oracle.cases import Condition
from fuzzing.syntax import Term, read
from zinsfuss.derivations import library
from zinsfuss.derivations.language.documents import parse_derivation
from zinsfuss.formulas.core.nodes import Column, Partial
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.notes import notes_to


class Counterexample(NamedTuple):
    values: dict[str, Term]
    entries: dict[tuple[str, int], Term]
    left: Term
    right: Term
    rounding: Term = read("0")
    """How far a side that is irrational may be from what is stated."""

    def __str__(self):
        values = (f"{name} = {value}" for name, value in self.values.items())
        entries = (f"{name}({age}) = {value}" for (name, age), value in self.entries.items())
        return f"{self.left} against {self.right} at {', '.join([*values, *entries])}"


class Answer(NamedTuple):
    verdict: str
    conditions: tuple[Condition, ...] = ()
    counterexample: Counterexample | None = None
    reason: str = ""


def answers(text, seconds, refuting):
    """One for each step, up to a refusal."""
    try:
        with notes_to(lambda _: None):
            links = parse_derivation("\n".join(line.strip() for line in text.split(";")))
        claims = [(f"step {number}", link.claim) for number, link in enumerate(links, 1)]
        for outcome in library.prove_steps(claims, seconds, refuting=refuting):
            conditions = tuple(map(_condition, outcome.assumed))
            found = outcome.counterexample and _counterexample(outcome.counterexample)
            yield Answer(str(outcome.verdict), conditions, found, outcome.reason)
    except FormulaError as error:
        yield Answer("refused", reason=str(error))


def _condition(assumption):
    relation = assumption.relation
    sides = tuple(map(_term, relation.args))
    return Condition(Term(relation.rel_op.replace("==", "="), sides), assumption.at_every_age)


def _counterexample(found):
    values = {str(name): _term(value) for name, value in found.values.items()}
    entries = {key: _term(value) for key, value in found.entries.items()}
    rounded = [abs(Rational(side)) for side in (found.left, found.right) if side.is_Float]
    rounding = _term(max(rounded, default=S.Zero) / 10**49)
    return Counterexample(values, entries, _term(found.left), _term(found.right), rounding)


def _term(expression):
    return read(_Printer().doprint(expression))


class _Printer(StrPrinter):
    """Names every argument, so that no default of the product's is taken on trust."""

    printmethod = None

    def _print_Node(self, node):
        formula = node.formula
        given = {str(name): self._print(value) for name, value in node.arguments.items()}
        if isinstance(formula, Column):
            return f"{formula.id}({given['x']})"
        orders = formula.orders if isinstance(formula, Partial) else ()
        moving = {str(name): f"moving_{name}" for name, _ in orders}
        arguments = ", ".join(f"{name}={value}" for name, value in (given | moving).items())
        text = (formula.base if orders else formula).id + (arguments and f"({arguments})")
        for name, order in orders:
            text = f"diff({text}, moving_{name}, {order}, {given[str(name)]})"
        return text

    def _print_Dummy(self, index):
        return f"{index.name}_{index.dummy_index}"

    def _print_Float(self, number):
        return f"({Rational(number)})"

    def _print_Exp1(self, _):
        return "exp(1)"

    def _print_Max(self, call):
        return f"{type(call).__name__.lower()}({self.stringify(call.args, ', ')})"

    _print_Min = _print_Max

    def _print_Abs(self, call):
        return "max({0}, -({0}))".format(self._print(call.args[0]))
