"""Small random models, and claims about them that are true, or were before they were spoilt."""

import re
from typing import NamedTuple

DECLARATIONS = "column ca, cb, cc\ncolumn cm: mortality\ncolumn pay: amount\nlife w"
_DEATHS = ("qg({})", "qi({})", "cm({})", "min(1, 2*qg({}))")
_MOVES = (*["ca({})", "cb({})", "cc({})"] * 2, "ca({})*(1 - qg(x))", "cb({} + 1)/2", "1 - cc({})")
_ONLY_FOR_A_TERM = ("1/10", "1/2", "3*qg({})", "ca({}) - cb(x)", "j", "pay({})/4")
_AMOUNTS = ("1", "1", "2", "5", "-1", "pay(x)", "ca(x)", "x")
_ASSUMPTIONS = ("i >= 0", "n >= 1", "ca = 0", "cb >= 1/10", "pay >= 0", "qi = qg", "qg(x) = 1/2")
_SPOILINGS = {
    "<=": ("<", ">=", "="),
    ">=": (">", "<=", "="),
    " = ": (" < ", " <= ", " >= "),
    " + 1": ("", " + 2"),
    " + ": (" - ",),
    ", n": (", n + 1", ", n - 1", ", 2"),
    "(x": ("(x + 1",),
    "v*": ("", "v^2*"),
    "_a": ("_b",),
    "_b": ("_a", "_dead"),
    " 1": (" 0", " 2", " 99/100"),
}


class Cover(NamedTuple):
    """The amounts are text. A cover with a `final` has a term, and any other is lifelong."""

    pays: dict
    final: dict | None


class Derivation(NamedTuple):
    moves: dict
    lives: list[str]
    covers: dict[str, Cover]
    assumptions: list[str]
    claim: str

    def __str__(self):
        lines = [DECLARATIONS, f"model M = {_listed(self.moves)}"]
        for name, (pays, final) in self.covers.items():
            parameters = ", ".join(self.lives + ["n"] * (final is not None))
            end = "" if final is None else f", until={self.lives[0]} + n, final={_listed(final)}"
            lines.append(
                f"define {name}({parameters}) = present_value(M, pays={_listed(pays)}{end})"
            )
        return "\n".join([*lines, *(f"assume {each}" for each in self.assumptions), self.claim])


def _listed(parts):
    names = (key if isinstance(key, str) else " -> ".join(key) for key in parts)
    pairs = (f"{name}: {part}" for name, part in zip(names, parts.values(), strict=True))
    return f"({', '.join(pairs)})"


def random_derivation(random):
    living, is_lifelong = "abcd"[: random.randint(2, 4)], random.random() < 0.35
    ages = random.choice(["x", "x", "x", "xw", "xyw"])
    kinds = _MOVES if is_lifelong else _MOVES + _ONLY_FOR_A_TERM
    pairs = [(a, b) for a in living for b in living if a != b]
    chosen = {("a", "b"), *random.sample(pairs, min(len(pairs), random.randint(1, 4)))}
    moves = {pair: random.choice(kinds).format(random.choice(ages)) for pair in sorted(chosen)}
    for state in living:
        moves[state, "dead"] = random.choice(_DEATHS).format(
            random.choice("x" if state == "a" else ages)
        )
    lives = [age for age in "xyw" if re.search(rf"\b{age}\b", " ".join(moves.values()))]

    def amounts(keys, count):
        return {key: random.choice(_AMOUNTS) for key in random.sample(keys, count)}

    def final(own):
        return None if is_lifelong else own

    covers = {
        "T": Cover(amounts([*living, *moves], 2), final(amounts([*living, "dead"], 1))),
        "U": Cover(dict.fromkeys(living, "1"), final({})),
        "W": Cover({(s, "dead"): "1" for s in living}, final(dict.fromkeys(living, "1"))),
    }
    draft = Derivation(
        moves, lives, covers, random.sample(_ASSUMPTIONS, random.choice([0, 0, 1, 2])), ""
    )
    claim = random.choice(_claims(draft, [*living, "dead"], random))
    return draft._replace(claim=_spoilt(claim, random) if random.random() < 0.5 else claim)


def _claims(draft, states, random):
    (pays, final), target = draft.covers["T"], random.choice(states)

    def ages(later):
        return ", ".join(f"{age} + {later}" if later else age for age in draft.lives)

    def value(name, state="a", later="", rate=""):
        term = "" if final is None else f", n - {later}" if later else ", n"
        return f"{name}_{state}({ages(later)}{term}{rate})"

    def chance(source, to, years="n", later=""):
        return f"M_{source}_{to}({ages(later)}, {years})"

    def row(state):
        exits = {to: f"({c})" for (source, to), c in draft.moves.items() if source == state}
        return {state: f"({' - '.join(['1', *exits.values()])})", **exits}

    def due(state, then):
        moved = (f"v*{c}*({pays.get((state, to), 0)})" for to, c in row(state).items())
        return re.sub(r"\b([xyw])\b", rf"(\1 + {then})", " + ".join([pays.get(state, "0"), *moved]))

    through = " + ".join(f"{chance('a', b)}*{chance(b, target, 'e', 'n')}" for b in states)
    carried = " + ".join(f"v*{c}*{value('T', to, '1')}" for to, c in row("a").items())
    paying = states[:-1] if final is None else states
    years = " + ".join(f"{chance('a', b, 'k')}*({due(b, 'k')})" for b in paying)
    at_the_end = (
        f"v^n*{chance('a', b)}*({c.replace('x', '(x + n)')})" for b, c in (final or {}).items()
    )
    total = " + ".join(
        [f"Sum(v^k*({years}), (k, 0, {'oo' if final is None else 'n - 1'}))", *at_the_end]
    )
    swapped = ", ".join([*reversed(draft.lives), "n"])
    return [
        f"{' + '.join(chance('a', b) for b in states)} = 1",
        f"{chance('a', target, 'n + e')} = {through}",
        f"{value('T')} = {due('a', 0)} + {carried}",
        f"{value('T')} = {total}",
        f"{value('W')} + d*{value('U')} = 1",
        f"{chance('a', target)} >= 0",
        f"{chance('a', target)} <= 1",
        f"{chance('a', 'dead')} <= {chance('a', 'dead', 'n + 1')}",
        f"{chance('a', target, 'n', '1')}*{next(iter(row('a').values()))} >= 0",
        f"{chance('a', target)} = M_a_{target}({swapped})",
        f"{value('T')} >= 0",
        f"{value('U')} >= 1",
        f"{value('U')} <= {value('U', 'b')}",
        f"{value('W')} <= 1",
        f"diff({value('T')}, i) <= 0",
        f"diff({value('U')}, ca(x)) <= 0",
        f"diff({value('U', 'a', '1')}, cb(x)) = 0",
        f"{value('U', rate=', i=i + 1')} <= {value('U')}",
    ]


def _spoilt(claim, random):
    places = [(m.start(), old) for old in _SPOILINGS for m in re.finditer(re.escape(old), claim)]
    start, old = random.choice(places)
    return claim[:start] + random.choice(_SPOILINGS[old]) + claim[start + len(old) :]
