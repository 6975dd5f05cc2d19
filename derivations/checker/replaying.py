"""Replaying a certificate: its definitions, then its lemmas in turn, then its claims' proofs.

A proof is a list of steps, each the name of a rule and its witnesses. A step is applied to the
first open goal, whose place is taken by the goals that the rule leaves. None may be left over.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from math import inf
from time import thread_time
from typing import Any, get_args, get_origin, get_type_hints

from zinsfuss.derivations.checker.axioms import AXIOMS
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.integrals import IN_TIME
from zinsfuss.derivations.checker.limits import tends
from zinsfuss.derivations.checker.linear import SIGNS, Fact
from zinsfuss.derivations.checker.polynomials import ONE, ZERO, Atom, Poly, variables_in
from zinsfuss.derivations.checker.refusing import Rejected, limit, metered, require, spend
from zinsfuss.derivations.checker.rules import RULES, Factor, Goal, Statement
from zinsfuss.derivations.checker.stating import Stated, stated
from zinsfuss.derivations.checker.theory import AGE, Theory, variable

FORMAT = 1
MOST_BYTES = 20_000_000
STEPS = RULES | AXIOMS | IN_TIME | {"tends": tends}

Json = Any


@dataclass
class ProofStep:
    """A rule that was applied to a goal, and the steps that proved what it left."""

    goal: Goal
    rule: str = ""
    witnesses: tuple[Any, ...] = ()
    then: list["ProofStep"] = field(default_factory=list)


@dataclass(frozen=True)
class Checked:
    """A claim that holds, with the part of the certificate that states it and all the steps."""

    stated: Stated
    entry: Mapping[str, Json]
    proof: ProofStep
    lemmas: dict[str, ProofStep]
    statements: dict[str, Statement]


def replay(text: str, seconds: float = inf) -> list[Checked]:
    """Check each claim of a certificate. Raises `Rejected`, with the reason, unless all hold."""
    require(len(text) <= MOST_BYTES, f"it is longer than the limit of {MOST_BYTES:,} characters")
    checked, deadline = [], thread_time() + seconds
    with _blaming("it"):
        certificate = json.loads(text)
        number = certificate.get("format") if isinstance(certificate, dict) else None
        require(type(number) is int and number == FORMAT, f"it is not of format {FORMAT}")
        entries = certificate["claims"]
        require(isinstance(entries, list) and entries, "it holds no claim")
    for place, entry in enumerate(entries, 1):
        with _blaming(f"claim {place}"), metered(limit(deadline - thread_time())):
            checked.append(_claim(entry))
    return checked


@contextmanager
def _blaming(part: str) -> Iterator[None]:
    """Data of the wrong shape raises these errors wherever it is first used."""
    try:
        yield
    except Rejected as error:
        raise Rejected(str(error) if part == "it" else f"{part}: {error}") from None
    except (RecursionError, MemoryError):
        raise Rejected(f"{part} is nested too deeply") from None
    except json.JSONDecodeError as error:
        raise Rejected(f"{part} is not JSON, or is cut off ({error})") from None
    except KeyError as error:
        raise Rejected(f"{part} is damaged: it lacks {str(error)[:40]}") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise Rejected(f"{part} is damaged ({type(error).__name__}: {str(error)[:80]})") from None


def _claim(entry: Mapping[str, Json]) -> Checked:
    theory = Theory()
    theory.in_the_end = dict(entry.get("in_the_end", {}))
    for definition in entry["definitions"]:
        theory.define(definition)
    # Else there might be no table at all, and anything would hold for all of them.
    for name, most in theory.at_most.items():
        is_fit = most == ONE if theory.columns[name] == "mortality" else _leaves_room(theory, name)
        require(is_fit, f"{name} has an unfit range")
    for name, last in theory.in_the_end.items():
        is_free = theory.columns.get(name, "mortality") != "mortality" and type(last) is int
        can_be = last == 0 or (last == 1 and theory.at_most.get(name) == ONE)
        require(is_free and can_be, f"{str(name)[:40]!r} cannot end at this value")
    assumed = [read_fact(theory, relation) for relation in entry["at_every_age"]]
    # What an assumption says of a variable other than the age, it says of one value only.
    fixed = variables_in(*(fact.value for fact in assumed)) - {AGE}
    known = {
        f"assumption {n}": Statement(frozenset([AGE]), (), f) for n, f in enumerate(assumed, 1)
    }
    for n, each in enumerate(entry.get("on_forces", ()), 1):
        known[f"force {n}"], its_fixed = read_assumption(theory, each)
        fixed |= its_fixed
    goal = start(theory, _statement(theory, entry, ZERO, fixed), fixed)
    require(not goal.context.is_impossible, "its conditions contradict each other")
    # Only now, so that nothing which is printed can hide behind a number.
    for term in entry["shared"]:
        theory.shared.append(theory.read(term))
    unconditional: dict[str, Statement] = {}
    proofs: dict[str, ProofStep] = {}
    for lemma in entry["lemmas"]:
        usable, held = (known, fixed) if lemma["uses_assumptions"] else (unconditional, frozenset())
        parts = {part["name"]: part for part in lemma["parts"]}
        require(known.keys().isdisjoint(parts), "two lemmas have one name")
        measure = theory.read(lemma["measure"])
        require(measure.is_whole, "the measure of an induction must be whole")
        statements = {name: _statement(theory, part, measure, held) for name, part in parts.items()}
        hypotheses = {name: replace(each, measure=measure) for name, each in statements.items()}
        for name, statement in statements.items():
            with _blaming(f"lemma {str(name)[:40]!r}"):
                own = start(theory, statement, held)
                proofs[name] = _proof(own, parts[name]["proof"], usable | hypotheses)
        known |= statements
        if not lemma["uses_assumptions"]:
            unconditional |= statements
    proof = _proof(goal, entry["proof"], known)
    return Checked(stated(entry, goal.context.taken), entry, proof, proofs, known)


def _leaves_room(theory: Theory, column: str) -> bool:
    """Whether the most that a probability can be is at least 0, by the ranges of earlier ones."""
    return Context(theory).knows(theory.at_most[column])


def read_fact(theory: Theory, relation: Json) -> Fact:
    """A relation such as ["<", a, b], as a fact about the difference of its sides."""
    sign, left, right = relation
    if sign in ("<", "<="):
        sign, left, right = sign.replace("<", ">"), right, left
    require(sign in SIGNS, "a relation has an unknown sign")
    return Fact(theory.read(left) - theory.read(right), sign)


def read_assumption(theory: Theory, part: Json) -> tuple[Statement, frozenset[Atom]]:
    """One that holds for every value of some variables, and its other variables."""
    general = frozenset(map(variable, part["for_every"]))
    statement = _statement(theory, part, ZERO, frozenset())
    return replace(statement, variables=general), statement.variables - general


def _statement(theory: Theory, part: Json, measure: Poly, fixed: frozenset[Atom]) -> Statement:
    claim, *conditions = (read_fact(theory, each) for each in (part["claim"], *part["conditions"]))
    variables = variables_in(measure, claim.value, *(fact.value for fact in conditions))
    return Statement(variables - fixed, tuple(conditions), claim)


def start(theory: Theory, statement: Statement, fixed: frozenset[Atom]) -> Goal:
    """The goal with which the proof of a statement begins."""
    context = Context(theory, statement.variables | fixed).given(*statement.conditions)
    return Goal.of(context, *statement.conclusion)


def _proof(goal: Goal, steps: Json, known: Mapping[str, Statement]) -> ProofStep:
    first = ProofStep(goal)
    waiting = [first]
    for place, (rule, *witnesses) in enumerate(steps, 1):
        with _blaming(f"step {place}"):
            require(waiting, "nothing is left to prove")
            require(rule in STEPS, f"there is no rule {str(rule)[:40]!r}")
            step, kinds = waiting.pop(), zip(witnesses, _kinds(STEPS[rule]), strict=True)
            step.rule = rule
            step.witnesses = tuple(_witness(*each, goal.context.theory, known) for each in kinds)
            step.then = [ProofStep(each) for each in STEPS[rule](step.goal, *step.witnesses)]
            waiting += reversed(step.then)
    require(not waiting, "the proof ends before all is proved")
    return first


@cache
def _kinds(rule: Callable[..., list[Goal]]) -> list[Any]:
    """The types of a rule's witnesses: its annotations, without the goal and the result."""
    return list(get_type_hints(rule).values())[1:-1]


def _witness(data: Json, kind: Any, theory: Theory, known: Mapping[str, Statement]) -> Any:
    def read(data: Json, kind: Any) -> Any:
        spend()
        if kind in (Poly, Fact):
            return theory.read(data) if kind is Poly else read_fact(theory, data)
        if type(None) in get_args(kind):
            return None if data is None else read(data, get_args(kind)[0])
        if get_origin(kind) is Sequence:
            return [read(each, get_args(kind)[0]) for each in data]
        if get_origin(kind) is tuple:
            return tuple(read(*each) for each in zip(data, get_args(kind), strict=True))
        if kind is Factor:
            factor = Factor(*read(data, tuple[Poly, int, str | None]))
            require(factor.sign in (*SIGNS, None), "a factor has an unknown sign")
            return factor
        if kind is Statement:
            require(data in known, f"{str(data)[:40]!r} cannot be cited here")
            return known[data]
        require(type(data) is kind, "a witness is of the wrong kind")
        return data

    return read(data, kind)
