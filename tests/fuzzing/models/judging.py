"""Put a claim about a model to the prover, and its verdict to the oracle."""

import re
from contextlib import suppress
from fractions import Fraction

from fuzzing.models.oracle import COLUMNS, MORTALITY, World, compare, parsed
from zinsfuss.derivations.checker.stating import text
from zinsfuss.derivations.language.documents import parse_derivation
from zinsfuss.derivations.library import prove_steps
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.notes import notes_to

_TABLES, _ENOUGH = 150, 25
_SHARES = [
    [Fraction(share) for share in shares.split()]
    for shares in ("1/7 1/5 1/9 1/13", "0 0 0 1 1/2", "0 0 1/100 9/10", "1/3 3/4 1/2 1")
]
_RATES = [Fraction(rate) for rate in ("0", "1/10", "-1/2", "3")]


def judged(random, derivation, seconds, refuting):
    """What to count the verdict as, and what is wrong with it."""
    try:
        with notes_to(lambda _: None):
            (link,) = parse_derivation(str(derivation))
        (outcome,) = prove_steps([("claim", link.claim)], seconds, refuting)
    except FormulaError:
        return "refused", ""
    if outcome.counterexample:
        return "refuted", _fault_of_counterexample(random, derivation, outcome.counterexample)
    if outcome.entry is None:
        return "undecided", outcome.reason * ("checker" in outcome.reason)
    cases, fault = try_proof(random, derivation, outcome.entry)
    return "proved" if cases else "untested", fault


def _scope(random):
    wholes = {name: random.randint(0, 3) for name in "ne"}
    ages = {name: random.randint(60, 62) for name in "xyw"}
    return wholes | ages | {"i": random.choice(_RATES), "j": random.choice(_SHARES[0])}


def try_proof(random, derivation, entry):
    """On tables that meet the listed conditions. Chances that these leave free may be invalid."""
    cases, ended = 0, entry.get("in_the_end", {})
    for _ in range(_TABLES):
        scope, shares, last = _scope(random), random.choice(_SHARES), random.randint(62, 66)

        def draw(column, age, shares=shares, last=last):
            if age >= last and (column in MORTALITY or column in ended):
                return Fraction(ended.get(column, 1))
            if column == "ca" and "ca = 0" in derivation.assumptions:
                return Fraction(0)
            return random.choice(shares) * (random.choice([1, 1, 4, -1]) if column == "pay" else 1)

        world = World(derivation, draw)
        if "qi = qg" in derivation.assumptions:
            world.entries |= {("qi", age): world.of(f"qg({age})", {}) for age in range(60, 90)}
        with suppress(ArithmeticError):
            if all(_meets(world, scope, each) for each in entry["conditions"]) and all(
                _meets(world, scope | {"x": age}, each)
                for each in entry["at_every_age"]
                for age in range(60, last + 4)
            ):
                cases += 1
                if not world.holds(parsed(derivation.claim), scope):
                    return cases, f"is proved, but fails at {scope} on {world.entries}"
        if cases == _ENOUGH:
            break
    return cases, ""


def _meets(world, scope, condition):
    sign, left, right = condition
    if isinstance(left, tuple) and left[0] == "least":
        _, (_, year), _, last, chance = left
        years = range(8 if last is None else int(world.of(text(last), scope)) + 1)
        return all(world.of(text(chance), scope | {year: each}) >= 0 for each in years)
    return compare(world.of(text(left), scope), sign, world.of(text(right), scope))


def _fault_of_counterexample(random, derivation, found):
    """What it does not list plays no part, so that is filled in at random."""
    scope = _scope(random) | {
        str(name): Fraction(str(value)) for name, value in found.values.items()
    }
    entries = {place: Fraction(str(value)) for place, value in found.entries.items()}
    if any(not 0 <= entry <= 1 for (column, _), entry in entries.items() if column != "pay"):
        return f"is refuted by entries that are no probabilities: {entries}"
    world, claim = (
        World(derivation, lambda *_: random.choice(_SHARES[0]), entries),
        parsed(derivation.claim),
    )
    # A derivative in an entry can bring back to life those for whom the table has no more ages.
    is_exact = not re.search(r"diff.*, c[ab]\(", derivation.claim)
    try:
        sides = [world.of(side, scope) for side in claim.parts]
    except ArithmeticError:
        return f"is refuted where it is undefined: {scope}, {entries}" * is_exact
    stated = [Fraction(str(side)) for side in (found.left, found.right)]
    faults = {
        "the sides are others": not all(map(compare, sides, "==", stated)),
        "it holds there": compare(sides[0], claim.head, sides[1]),
        f"the chances are not valid at {world.invalid}": world.invalid,
        "an assumption fails": not all(
            _is_kept(world, scope, entries, each) for each in derivation.assumptions
        ),
    }
    return "".join(f"is refuted at {scope} on {entries}, but {k}" for k in faults if faults[k])


def _is_kept(world, scope, entries, assumption):
    bare = re.compile(rf"\b({'|'.join(COLUMNS)})\b(?!\()")
    if not (columns := bare.findall(assumption)):
        return world.holds(parsed(assumption), scope)
    ages = {age for _, age in entries if all((column, age) in entries for column in columns)}
    return all(world.holds(parsed(bare.sub(r"\1(x)", assumption)), {"x": age}) for age in ages)
