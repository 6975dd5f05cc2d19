"""One quantity in terms of others."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

from sympy import Basic, Eq, Expr

from zinsfuss.api.core.calling import public
from zinsfuss.api.core.naming import read_definitions
from zinsfuss.api.core.notes import note, note_all, note_unused
from zinsfuss.api.core.options import File
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.quantities import Quantity
from zinsfuss.api.core.reading import parse_rate
from zinsfuss.api.core.results import Result
from zinsfuss.api.formulas.proving import Assumptions, each_of
from zinsfuss.api.formulas.replaying import time_limit
from zinsfuss.api.formulas.symbolic import as_sympy
from zinsfuss.derivations.claims import Assumption, Verdict
from zinsfuss.derivations.deciding import USUAL_SECONDS, certificate
from zinsfuss.derivations.finding.calculating import LARGEST_NUMBER, PlainValues
from zinsfuss.derivations.finding.deriving import answer
from zinsfuss.derivations.finding.ingredients import needs_table
from zinsfuss.derivations.finding.questions import Answer, Question
from zinsfuss.derivations.language.documents import parse_assumptions
from zinsfuss.derivations.language.names import with_own
from zinsfuss.derivations.language.parser import parse_statement
from zinsfuss.derivations.wording.answers import grounds, told_answer
from zinsfuss.derivations.wording.prose import as_latex
from zinsfuss.formulas.basics.conventions import Convention, find_convention, follows_a_convention
from zinsfuss.formulas.catalogue import usual_vocabulary
from zinsfuss.formulas.core.constructors import operand
from zinsfuss.formulas.core.display import typed
from zinsfuss.formulas.core.nodes import formulas_in
from zinsfuss.formulas.core.symbols import MOST_YEARS, VARIABLES, i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.notes import notes_to

Given: TypeAlias = float | Fraction | str | Expr
Known: TypeAlias = Quantity | Basic | Iterable[Quantity | Basic] | Mapping[Quantity, Given | None]

_MOST_KNOWN = 30


@dataclass(frozen=True, repr=False)
class Identity(Result):
    """A formula for the wanted quantity, or the reason why there is none. True if it is proved.

    >>> found = derive("a_g(x)", {"A(x)": 0.3}, rate=0.05)
    >>> found.expression, found.value, bool(found)
    ((1 - A(x))/d, 14.7, True)
    """

    _answer: Answer
    _has_numbers: bool
    notes: tuple[str, ...] = ()
    _with_proof: bool = False
    _is_latex: bool = False

    _expressions = ("expression",)

    @property
    def expression(self) -> Expr | None:
        """The wanted quantity in the known ones and the rate. None if no formula was found."""
        return self._answer.expression

    @property
    def verdict(self) -> Verdict:
        """It is "proved", or only "checked" on tables; "refuted" if none exists; or "undecided"."""
        return self._answer.verdict

    @property
    def value(self) -> float | None:
        """None if the numbers that were given are not enough."""
        return None if self._answer.value is None else float(self._answer.value)

    def certificate(self) -> str:
        """The proof as JSON text, which `replay` checks."""
        outcomes = (self._answer.outcome, self._answer.rate_outcome)
        if not self:
            raise FormulaError("there is no certificate, since nothing was proved")
        return certificate([each.entry for each in outcomes if each and each.entry])

    def text(self, steps: bool = False) -> str:
        """The formula with its conditions and its value; with `steps`, the proof too."""
        return "\n".join(told_answer(self._answer, steps or self._with_proof).lines())

    def latex(self, steps: bool = False) -> str:
        """The same in LaTeX."""
        return "\n".join(as_latex([told_answer(self._answer, steps or self._with_proof)]))

    def rows(self) -> list[Row]:
        """One row. It has a `value` if numbers were given."""
        reasons = grounds(self._answer, self._with_proof)
        return [
            {
                "wanted": typed(self._answer.wanted),
                "expression": None if self.expression is None else typed(self.expression),
                "verdict": self.verdict.value,
                **({"value": self.value} if self._has_numbers else {}),
                "detail": "\n".join(line for each in reasons for line in each.lines()),
                "replayed": bool(self),
            }
        ]

    def __bool__(self) -> bool:
        return self.verdict == Verdict.PROVED

    def __repr__(self) -> str:
        return self._printed()

    def _json(self) -> object:
        return self.rows()[0]

    def _printed(self) -> str:
        return self.latex() if self._is_latex else self.text()

    def _repr_html_(self) -> str:
        from zinsfuss.api.formulas.typesetting import STYLE, as_html

        return STYLE + as_html([told_answer(self._answer, self._with_proof)])


@public(never_in_vain=("steps",))
def derive(
    wanted: Quantity,
    known: Known = (),
    *,
    rate: Given | None = None,
    assume: Assumptions = (),
    convention: str = "mixed",
    definitions: File | None = None,
    steps: bool = False,
    latex: bool = False,
    timeout: float = USUAL_SECONDS,
) -> Identity:
    """Express one quantity by others, and prove the formula. With numbers, give its value.

    Args:
        wanted: As text or in SymPy. It may be the rate i.
        known: Quantities, each alone or with its number, as in "A(x) = 0.3"; or a dict of numbers.
        rate: The rate of interest. Without it, the numbers may imply one.
        assume: One condition or a list, such as "i > 0" or "qy = qw".
        convention: For payments within the year.
        definitions: A derivation file with your own quantities.
        steps: The result shows the proof too.
        latex: The result prints as LaTeX.
        timeout: The seconds of processor time for the search, and for each proof.

    >>> derive("IA(x)", known=["a_g(x)", "Ia_g(x)"]).expression
    -d*Ia_g(x) + a_g(x)
    >>> derive("a_i(x)", known=["a_r(x)"])
    refuted: the known quantities do not fix äⁱ(x)
      There are tables that agree in all that is known, and differ in it.
    """
    pairs = _pairs(known)
    assumed, readings = each_of(assume), list[str]()
    with notes_to(readings.append):
        names = _Names([wanted, *(each for each, _ in pairs), *assumed], definitions)
        question = _question(names, wanted, pairs, rate, assumed, time_limit(timeout, None))
    note_all(readings)
    found = answer(_under(find_convention(convention), question, convention))
    note_all(found.notes)
    if found.verdict != Verdict.PROVED:
        note_unused("nothing was proved", "steps")
    return Identity(found, bool(question.numbers), _with_proof=steps, _is_latex=latex)


def _pairs(known: Known) -> list[tuple[Quantity | Basic, Given | None]]:
    if isinstance(known, Mapping):
        return [*known.items()]
    is_one = isinstance(known, str | Basic) or not isinstance(known, Iterable)
    return [(each, None) for each in ([known] if is_one else known)]


class _Names:
    """Text may name what the file defines, and the user's formulas that are given in SymPy."""

    def __init__(self, given: Iterable[Quantity | Basic], definitions: File | None) -> None:
        self.own = {} if definitions is None else dict(read_definitions(Path(definitions)))
        given = list(given)
        self.text = " ".join(each for each in given if isinstance(each, str))
        if self.own.keys().isdisjoint(re.findall(r"\w+", self.text)):
            note_unused("nothing that the file defines is used", "definitions")
        for each in (each for each in given if isinstance(each, Basic)):
            self.own |= {f.id: f for f in formulas_in(each) if f.id not in usual_vocabulary()}
            self.own |= {s.name: s for s in each.free_symbols if s.name not in usual_vocabulary()}

    def read(self, given: Quantity | Basic | Given, role: str) -> Basic:
        if isinstance(given, bool):
            raise FormulaError(f"{role} is already {given}: write Eq(quantity, number), not ==")
        try:
            return parse_statement(given, self.own) if isinstance(given, str) else as_sympy(given)
        except FormulaError as error:
            raise FormulaError(f"in {role} {str(given)[:60]!r}, {error}") from None


def _question(
    names: _Names,
    wanted: Quantity,
    pairs: list[tuple[Quantity | Basic, Given | None]],
    rate: Given | None,
    assumed: list[str | Basic],
    seconds: float,
) -> Question:
    quantity = names.read(wanted, "the wanted quantity")
    if quantity.is_Relational:
        raise FormulaError(f"{typed(quantity)} is a claim, and no quantity; `prove` decides claims")
    if len(pairs) > _MOST_KNOWN:
        raise FormulaError(f"there are more than the limit of {_MOST_KNOWN} known quantities")
    known = [_known(names, *pair) for pair in pairs]
    if rate is not None:
        known.append((i, operand(parse_rate(rate) if isinstance(rate, str) else rate)))
    assumptions = []
    for each in parse_assumptions(assumed, with_own(names.own, names.text)):
        left, right = each.relation.args
        if each.relation.rel_op == "==" and left == i and right.is_Rational:
            known.append((left, right))
        else:
            assumptions.append(each)
    numbers = dict(_numbers(known))
    quantities = dict.fromkeys(
        each for each, _ in known if not (each.is_Symbol and each in numbers)
    )
    return Question(quantity, tuple(quantities), numbers, tuple(assumptions), seconds)


def _known(
    names: _Names, given: Quantity | Basic, number: Given | None
) -> tuple[Expr, Expr | None]:
    """A quantity, and its number if it has one."""
    found = names.read(given, "the known quantity")
    if number is not None and not found.is_Relational:
        found = Eq(found, names.read(number, "the number"), evaluate=False)
    if not found.is_Relational:
        return found, None
    quantity, value = sorted(map(as_sympy, found.args), key=_is_number)
    if found.rel_op != "==" or not _is_number(value) or _is_number(quantity):
        raise FormulaError(
            f"{typed(found)} does not give a quantity a number, as A(x) = 0.3 does; "
            "a condition goes in --assume"
        )
    return quantity, value


def _is_number(expression: Basic) -> bool:
    return not expression.free_symbols and not needs_table(expression)


def _numbers(known: list[tuple[Expr, Expr | None]]) -> Iterator[tuple[Expr, Fraction]]:
    seen: dict[Expr, Fraction] = {}
    for quantity, given in known:
        if given is None:
            continue
        name = typed(quantity)
        if not _is_number(given) or not abs(given) < LARGEST_NUMBER:
            raise FormulaError(f"{name} needs a number below 1e100, not {typed(given)[:40]}")
        number = PlainValues().value(given, {})
        if seen.setdefault(quantity, number) != number:
            both = f"{float(seen[quantity]):.10g} and as {float(number):.10g}"
            raise FormulaError(f"{name} is given twice: as {both}")
        if quantity.is_Symbol and quantity.is_integer and number.denominator != 1:
            raise FormulaError(f"{name} must be a whole number, not {float(number):.10g}")
        if quantity.is_Symbol and quantity.is_integer and abs(number) > MOST_YEARS:
            raise FormulaError(f"{name} is past the limit of {MOST_YEARS:,}")
        if quantity in VARIABLES and not VARIABLES[quantity].admits(number):
            raise FormulaError(
                f"{name} cannot be {float(number):.10g}: {VARIABLES[quantity].range}"
            )
        if quantity == i and number >= 1:
            note(f"the rate is taken as {float(100 * number):g}%")
        yield quantity, number


def _under(convention: Convention, question: Question, name: str) -> Question:
    """With all quantities as the convention has them."""
    quantities = (question.wanted, *question.known)
    if not any(follows_a_convention(each, frozenset()) for each in quantities):
        note_unused("all payments are yearly", "convention")
        return question
    note(f"payments within the year follow the convention {name} ({convention.description})")

    def assumed(each: Assumption) -> Assumption:
        sides = map(convention.apply, each.relation.args)
        relation = each.relation.func(*sides, evaluate=False)
        return each if relation == each.relation else Assumption(relation, each.at_every_age)

    return replace(
        question,
        wanted=convention.apply(question.wanted),
        known=tuple(map(convention.apply, question.known)),
        numbers={convention.apply(each): number for each, number in question.numbers.items()},
        assumptions=tuple(map(assumed, question.assumptions)),
    )
