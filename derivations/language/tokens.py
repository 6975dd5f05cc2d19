"""The words and signs that a claim may hold, each with its place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from zinsfuss.formulas.errors import FormulaError

LONGEST_STATEMENT = 10_000

_TOKEN = re.compile(
    r"(?P<space>\s+|\#.*)"
    r"|(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?%?)"
    r"|(?P<name>[A-Za-z][A-Za-z0-9_]*)"
    r"|(?P<sign>\*\*|->|[<>=!:]=|[-+*/^(),:=<>−·×≤≥≠])"
)
_SAME_AS = {"**": "^", "==": "=", "−": "-", "·": "*", "×": "*", "≤": "<=", "≥": ">=", "≠": "!="}


@dataclass(frozen=True)
class Token:
    """A number, a name, a sign, or the end."""

    kind: str
    text: str
    line: int | None
    column: int

    def error(self, problem: str) -> FormulaError:
        place = "position" if self.line is None else f"line {self.line}, position"
        return FormulaError(f"{place} {self.column}: {problem}")


def tokens(text: str, line: int | None = None) -> Iterator[Token]:
    if len(text) > LONGEST_STATEMENT:
        past = Token("end", "", line, LONGEST_STATEMENT + 1)
        raise past.error(f"the text is longer than the limit of {LONGEST_STATEMENT:,} characters")
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise Token("sign", "", line, position + 1).error(f"{text[position]!r} is not allowed")
        if match.lastgroup != "space":
            yield Token(str(match.lastgroup), _SAME_AS.get(match[0], match[0]), line, position + 1)
        position = match.end()
