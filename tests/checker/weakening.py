"""The checker's side conditions, and copies of the checker that each lack one.

The files in conditions/ have a paragraph for each: its name, a certificate in the notation of
notation.py, and these lines.

    {this|that}       With `this`, the statement is false and the certificate must be rejected.
                      With `that`, it is true and must replay.
    without: words    The condition is the `require` that has these words in it.
    - old             Or it is this piece of the checker's source,
    + new             and this is what is left without it.
    not false: why    The rejected statement has no meaning, or is refused for another reason.
    redundant: why    Without the condition the certificate is still rejected, in other words.

To see what becomes of each, run `python -m checker.weakening` in tests/.
"""

import ast
import re
import sys
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType

from checker.notation import completed, refusal
from zinsfuss.derivations import checker

_IN_ORDER = (
    *("refusing", "polynomials", "chances", "calculus", "theory", "linear"),
    *("context", "rules", "axioms", "integrals", "limits", "stating", "replaying"),
)
SOURCES = {
    name: Path(checker.__file__).with_name(f"{name}.py").read_text("utf-8") for name in _IN_ORDER
}
_TWINS = re.compile(r"\{([^{|}]*)\|([^{|}]*)\}")
_MARKED = re.compile(r"^ +(without:|-|\+|not false:|redundant:)(?: (.*))?$", re.MULTILINE)


@cache
def refusals():
    """Each `require` and each `raise Rejected` of the checker: its module, and where it stands."""
    found = []
    for name, source in SOURCES.items():
        lines = source.splitlines(keepends=True)
        for node in ast.walk(ast.parse(source)):
            match node:
                case ast.Expr(ast.Call(ast.Name("require"))) | ast.Raise(
                    ast.Call(ast.Name("Rejected"))
                ):
                    start = len("".join(lines[: node.lineno - 1])) + node.col_offset
                    found.append((name, start, len("".join(lines[: node.end_lineno])) - 1))
    return found


@dataclass(frozen=True)
class Condition:
    name: str
    false: str
    true: str
    marks: dict[str, str]

    @property
    def kind(self):
        return next((k for k in ("not false", "redundant") if f"{k}:" in self.marks), "false")

    @property
    def place(self):
        """The module, and where the condition starts and ends in it."""
        if words := self.marks.get("without:"):
            found = [(name, a, b) for name, a, b in refusals() if words in SOURCES[name][a:b]]
        else:
            old = re.compile(re.escape(self.marks["-"]))
            found = [(name, *m.span()) for name in SOURCES for m in old.finditer(SOURCES[name])]
        assert len(found) == 1, f"{self.name!r} stands in the checker {len(found)} times"
        return found[0]

    def taken_out(self):
        """The module `replaying` of a checker without this condition."""
        name, start, end = self.place
        new = self.marks.get("+", "pass" if "without:" in self.marks else "")
        return _loaded(SOURCES | {name: SOURCES[name][:start] + new + SOURCES[name][end:]})


@cache
def _compiled(name, source):
    return compile(source.replace(checker.__name__, "weakened"), f"<weakened {name}>", "exec")


def _loaded(sources):
    try:
        for name, source in sources.items():
            module = sys.modules[f"weakened.{name}"] = ModuleType(f"weakened.{name}")
            exec(_compiled(name, source), vars(module))
        return module
    finally:
        for name in sources:
            sys.modules.pop(f"weakened.{name}", None)


def _read(path):
    for paragraph in path.read_text("utf-8").strip().split("\n\n"):
        name, body = paragraph.split("\n", 1)
        text = _MARKED.sub("", body)
        twins = _TWINS.sub(r"\1", text), _TWINS.sub(r"\2", text)
        marks = {mark: rest.replace("\\n", "\n") for mark, rest in _MARKED.findall(body)}
        yield Condition(name, *twins, marks)


_FILES = sorted(Path(__file__).with_name("conditions").glob("*.txt"))
CONDITIONS = [condition for path in _FILES for condition in _read(path)]


def refusal_without(condition):
    weakened = condition.taken_out()
    return refusal(completed(condition.false, weakened), weakened)


if __name__ == "__main__":
    for each in CONDITIONS:
        print(f"{each.name} ({each.kind})")
        print(f"    with it: {refusal(completed(each.false)) or 'REPLAYS'}")
        print(f"    without: {refusal_without(each) or 'replays'}")
    print(len(CONDITIONS), "conditions:", dict(Counter(each.kind for each in CONDITIONS)))
