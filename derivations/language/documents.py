"""Claims and derivation files: assumptions, own quantities, and chains of steps."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, takewhile
from typing import Self

from sympy import Basic, Expr, Symbol

from zinsfuss.derivations.claims import Assumption, Claim, Typed, lemma, symbols_of
from zinsfuss.derivations.language.declarations import (
    TypedModel,
    read_columns,
    read_cover,
    read_lives,
    read_model,
    read_values,
    read_variables,
)
from zinsfuss.derivations.language.names import with_own
from zinsfuss.derivations.language.parser import RELATIONS, RESERVED, Chain, Parser, blaming
from zinsfuss.derivations.language.readings import Readings, at_line_of
from zinsfuss.derivations.language.tokens import LONGEST_STATEMENT, Token, tokens
from zinsfuss.formulas.catalogue import usual_vocabulary
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.forces import Force, at_exact_ages
from zinsfuss.formulas.core.models import Model
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.states import Cover
from zinsfuss.formulas.core.symbols import in_argument_order, is_life
from zinsfuss.formulas.errors import FormulaError

LONGEST_FILE = 1_000_000
MOST_FILE_BYTES = 4 * LONGEST_FILE
MOST_STEPS = 1000
DEEPEST_DEFINITION = 20

_PARTS = ("stays", "pays", "until", "final")
_OPERATORS = (*RELATIONS, "+", "-", "*", "/", "^", ",", ":=")


@dataclass(frozen=True)
class Link:
    """One step of a chain, and the line of its sign."""

    claim: Claim
    line: int | None


def parse_claim(
    text: str, assuming: Iterable[str | Basic] = (), using: Sequence[str | Basic] = ()
) -> list[Link]:
    """One chain, such as "a = b" or "a = b <= c", after the lemmas that it is `using`."""
    document = _Document(text, assuming, using)
    document.chain(Parser(tokens(text), document.names, document.readings))
    document.readings.end()
    return document.links


def parse_derivation(
    text: str, assuming: Iterable[str | Basic] = (), using: Sequence[str | Basic] = ()
) -> list[Link]:
    """A file's steps. An assumption holds from its line on."""
    links = _Document(text, assuming, using).read(text).links
    if not links:
        raise FormulaError("there is no claim to prove")
    return links


def with_lemmas(claim: Claim, own: Mapping[str, Expr], using: Sequence[str | Basic]) -> list[Link]:
    """A claim that was built in SymPy, after its lemmas. Their text may have its `own` names."""
    document = _Document("", using=using)
    document.own |= own
    document.assumptions = claim.assumptions
    document.add_lemmas_given()
    return [*document.links, Link(claim, None)]


def parse_definitions(text: str) -> dict[str, Expr]:
    """The quantities that a derivation file defines, by name."""
    document = _Document(text)
    document.is_for_values = True
    return document.read(text).own


def parse_models(text: str) -> dict[str, Model | Cover]:
    """The models and covers that a derivation file declares, by name."""
    document = _Document(text)
    document.is_for_values = True
    return document.read(text).declared


def parse_assumptions(
    assuming: Iterable[str | Basic], own: Mapping[str, Expr], readings: Readings | None = None
) -> tuple[Assumption, ...]:
    found: list[Assumption] = []
    for each in assuming:
        try:
            is_text = isinstance(each, str)
            found += (
                _assumptions(Parser(tokens(each), own, readings))
                if is_text
                else [Assumption.of(each)]
            )
        except FormulaError as error:
            raise FormulaError(f"in the assumption {str(each)[:60]!r}, {error}") from None
    return tuple(found)


def _assumptions(parser: Parser) -> tuple[Assumption, ...]:
    if (rule := _rule_within_the_year(parser)) is not None:
        return (rule,)
    _declare_parameters_of_a_law(parser)
    parser.allows_bare_columns = True
    relations = parser.chain()
    while parser.takes(","):
        relations += parser.chain()
    parser.finish()
    for sign, relation, _ in relations:
        parser.readings.assumption(sign, relation)
    return tuple(replace(Assumption.of(relation), typed=typed) for _, relation, typed in relations)


def _rule_within_the_year(parser: Parser) -> Assumption | None:
    """within_year = uniform, unless the text has given that name a meaning of its own."""
    if parser.peek().text != "within_year" or "within_year" in parser.names:
        return None
    parser.take()
    parser.expect("=")
    words = [first := parser.name()]
    while parser.takes("-"):
        words.append(parser.name())
    parser.finish()
    with blaming(first):
        return Assumption.within_year("-".join(each.text for each in words))


def _declare_parameters_of_a_law(parser: Parser) -> None:
    """In mu_g = c, a name that is new is a real variable from here on."""
    first = parser.peek()
    if not first.text.startswith("mu_") or not isinstance(parser.names.get(first.text), Force):
        return
    for ahead in takewhile(lambda ahead: parser.peek(ahead).kind != "end", count(1)):
        name, is_called = parser.peek(ahead), parser.peek(ahead + 1).text == "("
        if name.kind == "name" and not is_called and name.text not in (*parser.names, *RESERVED):
            parser.names.maps[-1][name.text] = Symbol(name.text, real=True)


def _statements(text: str) -> Iterator[list[Token]]:
    """A line goes on the one before inside brackets, or if an operator stands between the two."""
    statement: list[Token] = []
    level = 0
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        found = list(tokens(line, number))
        if not found:
            continue
        # A sign at the margin starts a new claim, such as -d = v - 1.
        starts_anew = found[0].text not in _OPERATORS or (
            found[0].text == "-" and found[0].column == 1
        )
        if statement and level <= 0 and starts_anew and statement[-1].text not in _OPERATORS:
            yield statement
            statement, level = [], 0
        statement += found
        level += sum({"(": 1, ")": -1}.get(token.text, 0) for token in found)
        if len(statement) > LONGEST_STATEMENT:
            raise found[0].error(f"a chain has more than the limit of {LONGEST_STATEMENT:,} words")
    if statement:
        yield statement


class _Document:
    def __init__(
        self, text: str, assuming: Iterable[str | Basic] = (), using: Sequence[str | Basic] = ()
    ) -> None:
        self.links: list[Link] = []
        self.own: dict[str, Expr] = {}
        self.names = with_own(
            self.own, " ".join([text, *(each for each in using if isinstance(each, str))])
        )
        self.readings = Readings()
        self.assumptions = parse_assumptions(assuming, self.names, self.readings)
        self.declared: dict[str, Model | Cover] = {}
        self._implied: set[str] = set()
        """Names such as mu_NAME that come with a column. The text may give them another use."""
        self._models: dict[str, TypedModel] = {}
        self._depths: dict[Formula, int] = {}
        self._typed: dict[Formula, tuple[tuple[str, Typed], ...]] = {}
        self._using = using
        self._ranges: list[tuple[set[Symbol], tuple[Assumption, ...]]] = []
        self.is_for_values = False

    def read(self, text: str) -> Self:
        if len(text) > LONGEST_FILE:
            raise FormulaError(f"the text is longer than the limit of {LONGEST_FILE:,} characters")
        for statement in _statements(text):
            parser = Parser(statement, self.names, self.readings)
            parser.own = self._typed
            keywords = {"assume": self.assume, "define": self.define}
            # These are no reserved words, and start a declaration only before a name.
            if parser.peek(1).kind == "name":
                keywords |= {"column": self.column, "life": self.life, "model": self.model}
                keywords |= {"variable": self.variable}
            if "lemma" not in self.own:
                keywords |= {"lemma": self.lemma}
            keyword = keywords.get(statement[0].text)
            if keyword:
                parser.take()
            (keyword or self.chain)(parser)
        self.readings.end()
        return self

    def chain(self, parser: Parser) -> None:
        self.add_lemmas_given()
        links = parser.chain()
        parser.finish()
        self._add_links(links)

    def lemma(self, parser: Parser) -> None:
        """lemma a <= b with c = 2: a claim that later ones get as a hint, with this value."""
        links, values = parser.chain(), {}
        if parser.peek().text == "with":
            parser.take()
            own = symbols_of(("+", *(side for _, _, sides in links for side in sides)))
            values = read_values(parser, own)
        parser.finish()
        self._add_links(links, tuple(values.items()))

    def add_lemmas_given(self) -> None:
        """Those from outside the text come just before its first claim, so as to know its names."""
        given, self._using = self._using, []
        for each in given:
            try:
                if isinstance(each, str):
                    parser = Parser(tokens(each), self.names, self.readings)
                    parser.own = self._typed
                    self.lemma(parser)
                else:
                    claim = replace(lemma(each), assumptions=self.assumptions)
                    self.links.append(Link(claim, None))
            except FormulaError as error:
                raise FormulaError(f"in the lemma {str(each)[:60]!r}, {error}") from None

    def _add_links(
        self, links: Chain, as_lemma: tuple[tuple[Symbol, Typed], ...] | None = None
    ) -> None:
        self.readings.claim([relation for _, relation, _ in links])
        for sign, relation, typed in links:
            if len(self.links) == MOST_STEPS:
                raise sign.error(f"there are more than the limit of {MOST_STEPS:,} steps")
            assumptions = (*self._ranges_for(typed), *self.assumptions)
            claim = Claim(relation, assumptions, typed, tuple(self._typed.items()), as_lemma)
            self.links.append(Link(claim, sign.line))

    def _ranges_for(self, sides: tuple[Typed, Typed]) -> list[Assumption]:
        """Those of the declared variables that a claim or an assumption speaks of."""
        named = symbols_of(("+", *sides, *(s for each in self.assumptions for s in each.sides)))
        found: list[Assumption] = []
        for symbols, bounds in reversed(self._ranges):
            if not named.isdisjoint(symbols):
                found[:0] = bounds
                named |= symbols_of(("+", *(side for each in bounds for side in each.sides)))
        return found

    def variable(self, parser: Parser) -> None:
        """variable m: whole, 0 <= m <= n."""
        declared = read_variables(parser)
        self.own |= {self._new(name).text: symbol for name, symbol in declared}
        bounds = _assumptions(parser) if parser.takes(",") else ()
        parser.finish()
        self._ranges.append(({symbol for _, symbol in declared}, bounds))

    def assume(self, parser: Parser) -> None:
        self.assumptions += _assumptions(parser)

    def column(self, parser: Parser) -> None:
        columns = {self._new(name).text: each for name, each in read_columns(parser)}
        self.own |= columns
        for each in (each for column in columns.values() for each in at_exact_ages(column)):
            if each.id not in self.own | self.declared and each.id not in usual_vocabulary():
                self.own[each.id] = each
                self._implied.add(each.id)

    def life(self, parser: Parser) -> None:
        self.own |= {self._new(name).text: each for name, each in read_lives(parser)}

    def model(self, parser: Parser) -> None:
        name = self._new(parser.name())
        declared = self._models[name.text] = read_model(name, parser)
        self.declared[name.text] = declared.model
        for probability in declared.model.probabilities():
            self.own[self._new(replace(name, text=probability.id)).text] = probability
            self._typed[probability.expression.formula] = tuple(declared.typed.items())

    def _new(self, name: Token) -> Token:
        if name.text in self._implied:
            self._implied.remove(name.text)
            del self.own[name.text]
        is_symbol = isinstance(usual_vocabulary().get(name.text), Symbol)
        if is_symbol or name.text in RESERVED or name.text in self.own | self.declared:
            raise name.error(f"the name {name.text} is taken")
        return name

    def define(self, parser: Parser) -> None:
        """define NAME(x) = present_value(stays=…, pays=…), or = any expression."""
        name = self._new(parser.name())
        listed = self._parameters(parser) if parser.takes("(") else []
        if not parser.takes(":="):
            parser.expect("=")
        if parser.peek().text == "present_value":
            keyword = parser.take()
            parser.expect("(")
            if parser.peek().text in self._models:
                self._define_cover(name, listed, parser)
                return
            positional, parts = parser.arguments()
            if positional or "stays" not in parts or not parts.keys() <= set(_PARTS):
                raise keyword.error("write present_value(stays=…, pays=…, until=…, final=…)")
            with blaming(keyword), at_line_of(keyword):
                quantity: Formula = present_value(name.text, **{k: parts[k].value for k in parts})
        else:
            parts = {"expression": parser.expression()}
            quantity = formula(name.text, equals=parts["expression"].value)
        parser.finish()
        self._add(name, quantity, listed, {key: parts[key].typed for key in parts})

    def _define_cover(self, name: Token, listed: list[Symbol], parser: Parser) -> None:
        """Each state's value gets a name, such as cover_healthy, and so does its variance."""
        cover, typed = read_cover(name, self._models[parser.take().text], parser)
        parser.finish()
        cover = replace(cover, parameters=self._in_order(name, cover.parameters, listed, typed))
        for value in cover.values():
            self._register(self._new(replace(name, text=value.id)), value, listed, typed)
        for variance in cover.variance.values() if cover.has_a_variance else ():
            self._register(self._new(replace(name, text=variance.id)), variance, listed, {})
        self.declared[name.text] = cover

    def _parameters(self, parser: Parser) -> list[Symbol]:
        listed: list[Symbol] = []
        while not listed or parser.takes(","):
            name = parser.name()
            if not isinstance(parser.names.get(name.text), Symbol):
                parser.names[name.text] = Symbol(name.text, real=True)
            if parser.names[name.text] in listed:
                raise name.error(f"{name.text} is listed twice")
            listed.append(parser.names[name.text])
        parser.expect(")")
        return listed

    def _add(
        self, name: Token, quantity: Formula, listed: list[Symbol], typed: dict[str, Typed]
    ) -> None:
        parameters = self._in_order(name, quantity.parameters, listed, typed)
        self._register(name, replace(quantity, parameters=parameters), listed, typed)

    def _in_order(
        self, name: Token, needed: tuple[Symbol, ...], listed: list[Symbol], typed: dict[str, Typed]
    ) -> tuple[Symbol, ...]:
        """The parameters of a definition: first those that it lists."""
        if unlisted := [age for age in needed if is_life(age) and age not in listed]:
            raise name.error(f"{name.text} depends on {unlisted[0]}; list it after the name")
        # A symbol that cancels, as in i/i, still decides where a claim is defined.
        cancelled = (
            () if self.is_for_values else in_argument_order(symbols_of(("+", *typed.values())))
        )
        return tuple(dict.fromkeys((*listed, *needed, *cancelled)))

    def _register(
        self, name: Token, quantity: Formula, listed: list[Symbol], typed: dict[str, Typed]
    ) -> None:
        if quantity.fixed_term is not None:
            # Its end was typed as x + 20, but is x + n.
            typed = {key: part for key, part in typed.items() if key != "until"}
        self._typed[quantity] = tuple(typed.items())
        depth = self._depths[quantity] = 1 + max(
            (self._depths.get(used, 0) for used in quantity.uses), default=0
        )
        if depth > DEEPEST_DEFINITION:
            raise name.error(f"definitions nest deeper than the limit of {DEEPEST_DEFINITION}")
        self.readings.definition(quantity, listed)
        self.own[name.text] = quantity if listed else quantity.general
