"""Which of some figures contradict each other."""

from collections.abc import Iterator
from dataclasses import replace

from zinsfuss.numeric.interest.sharp.knowledge import Knowledge
from zinsfuss.numeric.interest.sharp.program import Impossible, programs_of


def least_conflict(knowledge: Knowledge, proof: Impossible) -> Knowledge:
    """An impossible part of impossible knowledge, from which nothing more can be left out.

    Its impossibility is certified on its own.
    """
    used = replace(knowledge, facts=tuple(each for each in knowledge.facts if each in proof.facts))
    conflict = used if _is_impossible(used) else knowledge
    while smaller := next(filter(_is_impossible, _with_one_thing_less(conflict)), None):
        conflict = smaller
    return conflict


def _with_one_thing_less(knowledge: Knowledge) -> Iterator[Knowledge]:
    if knowledge.falling:
        yield replace(knowledge, falling=False, continuous=False)
    if knowledge.continuous:
        yield replace(knowledge, continuous=False)
    if knowledge.last_payment is not None:
        yield replace(knowledge, last_payment=None)
    # Falling payments on any of the usual dates need not include those on the given ones.
    if knowledge.payments_a_year is not None and not knowledge.falling:
        yield replace(knowledge, payments_a_year=None)
    for fact in knowledge.facts:
        yield replace(knowledge, facts=tuple(each for each in knowledge.facts if each is not fact))


def _is_impossible(knowledge: Knowledge) -> bool:
    try:
        if knowledge.values:
            programs_of(knowledge)
    except Impossible:
        return True
    return False
