"""Whole derivations: a start, some transformations, perhaps a slip, perhaps a lemma."""

from dataclasses import replace
from random import Random

from fuzzing.generator import pieces as kinds
from fuzzing.generator.drafts import Draft, mentions, substituted
from fuzzing.generator.facts import FACTS
from fuzzing.generator.pieces import Pieces
from fuzzing.generator.spoiling import SPOILERS, with_one_case_only
from fuzzing.generator.transforming import TRANSFORMATIONS, assuming, at_other_arguments, multiplied
from fuzzing.oracle.judging import judge_proof
from fuzzing.syntax import read_derivation


def random_derivation(random):
    """Its lines are joined by semicolons."""
    pieces = Pieces(random)
    starts = {_known_fact: 11, _guessed_bound: 3, _own_recursion: 3, _own_multiple: 3}
    (start,) = random.choices(list(starts), list(starts.values()))
    draft = start(pieces)
    if pieces.chance(0.6 if "define" in str(draft) else 0.1):
        draft = _from_a_lemma(pieces, draft)
    for _ in range(random.choice([0, 1, 1, 1, 2, 2, 3] if start is _known_fact else [0, 0, 1])):
        draft = random.choice(TRANSFORMATIONS)(pieces, draft)
    if pieces.chance(0.3):
        draft = random.choice(SPOILERS)(pieces, draft)
    return str(draft)


def _known_fact(pieces):
    return Draft.of(pieces.one_of(FACTS))


def _guessed_bound(pieces):
    """Such a bound often holds on all short tables and terms."""
    quantity = pieces.one_of(kinds.UNBOUNDED if pieces.chance(0.7) else kinds.NEVER_NEGATIVE)
    sign = pieces.random.choice(["<=", "<=", ">=", ">=", "<", ">"])
    draft = Draft((), quantity, sign, pieces.one_of(kinds.BOUNDS))
    for change in (assuming, multiplied):
        draft = change(pieces, draft) if pieces.chance(0.7) else draft
    return draft


def _own_recursion(pieces):
    """A random present value, against its first year or its sum."""
    until = pieces.random.choice([None, "x + n", "x + n", "z", "x + t"])
    stays = pieces.one_of(kinds.STAYS_TO_AN_END if until else kinds.STAYS)
    pays, final = pieces.one_of(kinds.PAYMENTS), pieces.one_of(["0", "0", "1", "x", "A(x)", "n"])
    parts = f"stays={stays}, pays={pays}" + (f", until={until}, final={final}" if until else "")
    call = f"u({', '.join(name for name in 'xyntz' if name == 'x' or mentions(parts, name))})"

    def after(years, text):
        if until in ("x + n", "x + t"):
            text = substituted(text, until[-1], f"{until[-1]} - ({years})")
        return substituted(substituted(text, "x", f"x + {years}"), "y", f"y + {years}")

    def weighted(years, amount):
        stayed = f"Product({after('m', stays)}, (m, 0, {years} - 1))"
        return f"v^({years})*{stayed}*({after(years, amount)})"

    claims = [f"{call} = {pays} + v*({stays})*{after('1', call)}"] * 2 + [f"{call} >= 0"]
    if not until:
        claims.append(f"{call} = Sum({weighted('k', pays)}, (k, 0, oo))")
    elif until != "z":
        running = f"Sum({weighted('k', pays)}, (k, 0, {until[-1]} - 1))"
        # The term is still to be filled in, so it stands as N while the parts move on.
        claims.append(f"{call} = {running} + {weighted('N', final).replace('N', until[-1])}")
    return Draft.of(f"define {call} = present_value({parts}); {pieces.random.choice(claims)}")


def _own_multiple(pieces):
    """A present value whose amount is the same every year, against the catalogue's."""
    weight = pieces.one_of(kinds.WEIGHTS)
    parts, value = pieces.one_of(
        [
            "stays=1 - q{b}(x), pays=# | a_{b}(x)",
            "stays=1 - qg(x), pays=v*qg(x)*# | A(x)",
            "stays=pa(x), pays=#, until=z | a_a(x)",
            "stays=1 - q{b}(x), pays=#, until=z | a_{b}_temp(x, z - x)",
            "stays=pa(x), until=z, final=a_r(x)*# | a_aA(x)",
        ]
    ).split(" | ")
    listed = [name for name in "nt" if mentions(weight, name)]
    call = f"u({', '.join(['x', *listed])})"
    definition = f"define {call} = present_value({parts.replace('#', weight)})"
    return Draft.of(f"{definition}; {call} = ({weight})*{value}")


def _from_a_lemma(pieces, draft):
    """The claim is stated for a narrower range, and is then used in it or outside."""
    if mentions(draft.claim, "n") and pieces.chance(0.7):
        draft = draft.on_both_sides(lambda side: substituted(side, "n", "t"))
    elif pieces.chance(0.5):
        draft = assuming(pieces, draft)
    draft = lemma = _simplified(draft)
    variable = "t" if mentions(lemma.claim, "t") else None
    for _ in range(pieces.random.choice([1, 1, 2])):
        use = at_other_arguments(pieces, lemma, variable)
        line = pieces.random.choice(["", "lemma "]) + draft.claim
        draft = replace(use, above=draft.below(line).above)
    return assuming(pieces, draft) if pieces.chance(0.3) else draft


def _simplified(draft):
    """Without a case of min or max that does not arise in its range."""
    for simpler in with_one_case_only(draft):
        if not judge_proof(Random(0), read_derivation(str(simpler))[-1]).fault:
            return simpler
    return draft
