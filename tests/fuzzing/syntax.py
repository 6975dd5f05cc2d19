"""The language of derivations as plain trees, with nothing simplified."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

RELATIONS = ("=", "!=", "<", "<=", ">", ">=")
_TOKEN = re.compile(r"\d+(?:\.\d+)?%?|\w+|[<>!]=|\S")
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "negative": 3, "^": 4}


class Term(NamedTuple):
    """A number or a name if it has no parts; else an operator, a relation or a call.

    The argument `t=12` has the head "t=", and the limits `(k, 0, n)` have an empty one.
    """

    head: str
    parts: tuple["Term", ...] = ()

    @property
    def positional(self):
        return [part for part in self.parts if not part.head.endswith("=")]

    @property
    def named(self):
        return {part.head[:-1]: part.parts[0] for part in self.parts if part.head.endswith("=")}

    def walk(self):
        yield self
        for part in self.parts:
            yield from part.walk()

    def __str__(self):
        head, parts = self
        if not parts:
            return head
        if head in RELATIONS:
            return f"{parts[0]} {head} {parts[1]}"
        if head.endswith("="):
            return f"{head}{parts[0]}"
        if head not in _BINDING:
            return f"{head}({', '.join(map(str, parts))})"
        binding = _BINDING[head]
        if head == "negative":
            return "-" + parts[0]._bracketed(binding + 1)
        left, right = parts[0]._bracketed(binding + (head == "^")), parts[1]._bracketed(binding + 1)
        return f"{left} {head} {right}" if binding == 1 else f"{left}{head}{right}"

    def _bracketed(self, least):
        is_loose = self.head == "negative" or _BINDING.get(self.head, least) < least
        return f"({self})" if is_loose else str(self)


class Definition(NamedTuple):
    parameters: tuple[str, ...]
    body: Term


@dataclass(frozen=True)
class Step:
    """One relation of a derivation, with all that stands above it."""

    relation: Term
    assumptions: tuple[Term, ...]
    definitions: dict[str, Definition]


def read_derivation(text):
    """The steps of a derivation whose lines are joined by semicolons."""
    steps, assumptions, definitions = [], (), {}
    for line in text.split(";"):
        reader = _Reader(line)
        if reader.takes("define"):
            name, body = reader.chain()[0].parts
            definitions[name.head] = Definition(tuple(each.head for each in name.parts), body)
        elif reader.takes("variable"):
            reader.sum()
            reader.expect(":")
            reader.sum()
            while reader.takes(","):
                assumptions += tuple(reader.chain())
        elif reader.takes("assume"):
            assumptions += tuple(reader.chain())
            while reader.takes(","):
                assumptions += tuple(reader.chain())
        else:
            is_lemma = reader.takes("lemma")
            steps += [Step(relation, assumptions, definitions) for relation in reader.chain()]
            if is_lemma and reader.takes("with"):
                # These values are a hint to the prover, and no part of any statement.
                reader.chain()
        reader.expect("")
    return steps


def read(text):
    """One expression, or one relation."""
    reader = _Reader(text)
    term = reader.sum()
    if sign := reader.takes(*RELATIONS):
        term = Term(sign, (term, reader.sum()))
    reader.expect("")
    return term


class _Reader:
    def __init__(self, text):
        self._text = text
        self._ahead = [*_TOKEN.findall(text.replace("**", "^")), "", ""]

    def takes(self, *wanted):
        return self._ahead.pop(0) if self._ahead[0] in wanted else None

    def expect(self, wanted):
        if self.takes(wanted) is None:
            raise SyntaxError(f"unexpected {self._ahead[0]!r} in {self._text!r}")

    def chain(self):
        sides, signs = [self.sum()], []
        while sign := self.takes(*RELATIONS):
            signs.append(sign)
            sides.append(self.sum())
        return list(map(Term, signs, pairwise(sides)))

    def sum(self):
        term = self._product()
        while sign := self.takes("+", "-"):
            term = Term(sign, (term, self._product()))
        return term

    def _product(self):
        term = self._power()
        while sign := self.takes("*", "/"):
            term = Term(sign, (term, self._power()))
        return term

    def _power(self):
        if self.takes("-"):
            return Term("negative", (self._power(),))
        base = self._primary()
        return Term("^", (base, self._power())) if self.takes("^") else base

    def _primary(self):
        if self.takes("("):
            parts = self._arguments()
            return parts[0] if len(parts) == 1 else Term("", parts)
        word = self._ahead.pop(0)
        if not re.match(r"\w", word):
            raise SyntaxError(f"unexpected {word!r} in {self._text!r}")
        return Term(word, self._arguments() if self.takes("(") else ())

    def _arguments(self):
        parts = []
        while not parts or self.takes(","):
            if self._ahead[1] == "=":
                parts.append(Term(self._ahead.pop(0) + self._ahead.pop(0), (self.sum(),)))
            else:
                parts.append(self.sum())
        self.expect(")")
        return tuple(parts)
