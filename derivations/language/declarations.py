"""Variables, columns, lives and models, as a derivation file declares them.

variable m: whole, 0 <= m <= n
column sickness, recovery
column care_death: mortality
life w
model care = (healthy -> sick: sickness(x), healthy -> dead: qg(x))
model fund = (…), ages=(retired -> widow: yx(x) + 1), changes=(active -> retired: z)
model illness = (healthy -> sick: 0.02, healthy -> dead: mu_g(x)), continuous
define cover(x) = present_value(care, pays=(sick: 1, healthy -> dead: 10), until=z)
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from zinsfuss.derivations.claims import Typed
from zinsfuss.derivations.language.parser import Parsed, Parser, blaming
from zinsfuss.derivations.language.readings import at_line_of
from zinsfuss.derivations.language.tokens import Token
from zinsfuss.formulas.core import models
from zinsfuss.formulas.core.states import Cover, Pair, part_name

# Each pair of states gets a name, that of its probability.
MOST_STATES = 30

_KINDS: dict[str, dict[str, Any]] = {
    "probability": {},
    "mortality": {"mortality": True},
    "amount": {"probability": False},
}
_COVER = "present_value(MODEL, pays=(STATE: …, FROM -> TO: …), until=…, final=(STATE: …))"


@dataclass(frozen=True)
class TypedModel:
    """A model, and its chances as they stand in the text."""

    model: models.Model
    typed: dict[str, Typed]


def read_variables(parser: Parser) -> list[tuple[Token, Symbol]]:
    """Their names and their kind. A range may follow."""
    names = _names(parser)
    if not parser.takes(":") or (kind := parser.take().text) not in ("whole", "real"):
        raise names[0].error(
            f"write variable {names[0].text}: whole, or variable {names[0].text}: real"
        )
    told = {"integer" if kind == "whole" else "real": True}
    return [(name, Symbol(name.text, **told)) for name in names]


def read_values(parser: Parser, variables: Container[Symbol]) -> dict[Symbol, Typed]:
    """c = 2, z = x: values for some of a lemma's variables."""
    values: dict[Symbol, Typed] = {}
    while not values or parser.takes(","):
        name = parser.name()
        symbol = parser.names.get(name.text)
        if symbol is None or symbol not in variables or symbol in values:
            raise name.error(f"{name.text} is no variable of this lemma, or is given twice")
        parser.expect("=")
        value, values[symbol] = parser.expression()
        if symbol.is_integer and not value.is_integer:
            raise name.error(f"{name.text} needs a whole number")
    return values


def read_columns(parser: Parser) -> Iterator[tuple[Token, Expr]]:
    names, kind = _names(parser), "probability"
    if parser.takes(":"):
        word = parser.name()
        if (kind := word.text) not in _KINDS:
            raise word.error(f"a column is one of {', '.join(_KINDS)}, not {kind[:40]!r}")
    parser.finish()
    for name in names:
        with blaming(name):
            column = models.column(name.text, **_KINDS[kind])
        yield name, column


def read_lives(parser: Parser) -> Iterator[tuple[Token, Expr]]:
    names = _names(parser)
    parser.finish()
    for name in names:
        with blaming(name):
            life = models.life(name.text)
        yield name, life


def read_model(name: Token, parser: Parser) -> TypedModel:
    parser.expect("=")
    moves, options = _by_state_or_move(parser), dict[str, Any]()
    while parser.takes(","):
        key = parser.name()
        if key.text not in ("ages", "changes", "continuous") or key.text in options:
            raise key.error(
                "after its moves, a model takes ages=(…) and changes=(…), or the word continuous"
            )
        if key.text == "continuous":
            options[key.text] = True
        else:
            parser.expect("=")
            options[key.text] = _values(_by_state_or_move(parser))
    parser.finish()
    with blaming(name):
        model = models.model(name.text, _values(moves), **options)
    if len(model.states) > MOST_STATES:
        raise name.error(f"a model in a file has at most {MOST_STATES} states")
    return TypedModel(model, {} if _is_rewritten(model) else _typed("chance", moves))


def read_cover(name: Token, declared: TypedModel, parser: Parser) -> tuple[Cover, dict[str, Typed]]:
    """What follows the model in `present_value(care, …)`, and all its parts as they were typed."""
    given: dict[str, Any] = {}
    typed = dict(declared.typed)
    while not parser.takes(")"):
        parser.expect(",")
        key = parser.name()
        if key.text not in ("pays", "until", "final") or key.text in given:
            raise key.error(f"write {_COVER}")
        parser.expect("=")
        if key.text == "until":
            given["until"], typed["until"] = parser.expression()
        else:
            amounts = _by_state_or_move(parser)
            given[key.text] = _values(amounts)
            typed |= _typed(key.text, amounts)
    with blaming(name), at_line_of(name):
        cover = declared.model.present_value(name.text, **given)
    return cover, {} if _is_rewritten(declared.model) else typed


def _is_rewritten(model: models.Model) -> bool:
    """The formulas of such a model have other parts than those that were typed."""
    return bool(model.ages or model.changes)


def _names(parser: Parser) -> list[Token]:
    names = [parser.name()]
    while parser.takes(","):
        names.append(parser.name())
    return names


def _by_state_or_move(parser: Parser) -> dict[str | Pair, Parsed]:
    """(sick: 1, healthy -> dead: 10). A comma may follow the last."""
    found: dict[str | Pair, Parsed] = {}
    parser.expect("(")
    while not parser.takes(")"):
        first = parser.name()
        key = (first.text, parser.name().text) if parser.takes("->") else first.text
        if key in found:
            raise first.error(f"{key if isinstance(key, str) else ' -> '.join(key)} is given twice")
        parser.expect(":")
        found[key] = parser.expression()
        if not parser.takes(",") and parser.peek().text != ")":
            raise parser.unexpected("',' or ')'")
    return found


def _values(parts: dict[str | Pair, Parsed]) -> dict[Any, Expr]:
    return {key: part.value for key, part in parts.items()}


def _typed(kind: str, parts: dict[str | Pair, Parsed]) -> dict[str, Typed]:
    return {part_name(kind, key): part.typed for key, part in parts.items()}
