"""Put a claim in continuous time to the prover, and its verdict to the oracle."""

import operator
import re
from contextlib import suppress

from fuzzing.continuous.oracle import RULES, SUDDEN, Law, Table, World
from zinsfuss.derivations.language.documents import parse_derivation
from zinsfuss.derivations.library import prove_steps
from zinsfuss.formulas.core.display import typed
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.notes import notes_to

_WORLDS, _ENOUGH, _NOISE = 25, 6, 1e-5
_SIGNS = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def judged(random, derivation, seconds, refuting):
    """What to count the verdict as, and what is wrong with it."""
    try:
        with notes_to(lambda _: None):
            (link,) = parse_derivation(str(derivation))
        (outcome,) = prove_steps([("claim", link.claim)], seconds, refuting)
    except FormulaError:
        return "refused", ""
    if outcome.counterexample:
        try:
            return "refuted", _fault_of(derivation, outcome.counterexample)
        except ArithmeticError:
            return "untested", ""
    if outcome.entry is None:
        return "undecided", outcome.reason * ("bug" in outcome.reason)
    conditions = [(*map(typed, e.relation.args), e.relation.rel_op) for e in outcome.assumed]
    uses_the_rule = bool(outcome.entry.get("on_forces"))
    cases, fault = try_proof(
        random, derivation, conditions, outcome.checked.stated.real, uses_the_rule
    )
    return "proved" if cases else "untested", fault


def _law(derivation, scope):
    """None if none is assumed."""
    for each in (each.split(" = ")[1] for each in derivation.assumed if each.startswith("mu_g")):
        if each == "c":
            return Law(scope["c"])
        if not (found := re.fullmatch(r"(\d)/\((\w+) - x\)", each)):
            raise ArithmeticError
        return Law(0, int(found[1]), scope[found[2]] if found[2] == "w" else int(found[2]))
    return None


def try_proof(random, derivation, conditions, real, uses_the_rule):
    """Under the assumed rule if the proof cites it, and else under any."""
    cases = 0
    assumed = [each.split(" = ")[1] for each in derivation.assumed if each.startswith("within")]
    for _ in range(_WORLDS):
        scope = {name: random.randint(60, 62) for name in ("x", "y", "x_e")}
        scope |= {"n": random.randint(0, 3), "z": 63, "t": random.randint(1, 3), "x0": 60}
        scope = {
            name: at + random.choice([0, 0.3, 0.5]) * (name in real) for name, at in scope.items()
        }
        scope |= {"i": random.choice([0, 0.1, 1, -0.3]), "s": random.choice([0, 0.3, 1])}
        scope |= {"c": random.choice([0, 0.2, 1.5]), "w": random.choice([63, 64.5])}
        rule = assumed[0] if assumed and uses_the_rule else random.choice([*RULES])
        last = rule if (assumed and uses_the_rule) or rule not in SUDDEN else "late"
        rates = [{a: random.choice([0, 0.1, 0.4, 0.7, 1]) for a in range(59, 64)} for _ in "xy"]
        with suppress(ArithmeticError):
            member, spouse = (Table(each, rule, last) for each in rates)
            world = World(_law(derivation, scope) or member, spouse)
            if not all(_holds(world, scope, *each, 1e-12) for each in conditions):
                continue
            # Rounding must not decide against a strict sign.
            sign = derivation.sign.ljust(2, "=")
            if not _holds(world, scope, derivation.left, derivation.right, sign, _NOISE):
                return cases + 1, f"is proved, but fails at {scope}, {rule}, {rates}"
            gap = world.of(derivation.left, scope) - world.of(derivation.right, scope)
            if derivation.sign in "<>" and gap == 0:
                return cases + 1, f"is proved, but its sides are equal at {scope}, {rule}, {rates}"
            cases += 1
        if cases == _ENOUGH:
            break
    return cases, ""


def _holds(world, scope, left, right, sign, noise):
    left, right = world.of(left, scope), world.of(right, scope)
    return _SIGNS[sign](0 if abs(left - right) <= noise * (1 + abs(left)) else left - right, 0)


def _fault_of(derivation, found):
    scope = {"i": 0.1} | {str(name): float(value) for name, value in found.values.items()}
    names = [each.name for each in found.rules] or ["uniform"]
    member, spouse = (
        Table(
            {age: float(q) for (own, age), q in found.entries.items() if own == column},
            names[0],
            names[-1],
        )
        for column in ("qg", "qy")
    )
    world = World(_law(derivation, scope) or member, spouse)
    sides = [world.of(side, scope) for side in (derivation.left, derivation.right)]
    stated = [float(found.left), float(found.right)]
    rules = [each.split(" = ")[1] for each in derivation.assumed if each.startswith("within")]
    faults = {
        f"the sides are {sides}": any(
            abs(a - b) > _NOISE * (1 + abs(a)) for a, b in zip(sides, stated, strict=True)
        ),
        "it holds there": _SIGNS[derivation.sign](float(found.difference), 0),
        "it has another rule": rules and found.rules and names != rules[:1],
    }
    return "".join(f"is refuted by {found}, but {fault}" for fault in faults if faults[fault])
