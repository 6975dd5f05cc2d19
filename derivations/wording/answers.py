"""The answer of `derive` in words."""

from collections.abc import Iterator
from fractions import Fraction

from zinsfuss.derivations.claims import Verdict
from zinsfuss.derivations.deciding import Outcome
from zinsfuss.derivations.finding.questions import Answer, Obstacle
from zinsfuss.derivations.wording.prose import Part, Sentence, listed, say
from zinsfuss.derivations.wording.verdicts import explanation
from zinsfuss.formulas.core.symbols import i

_REASONS = {
    Obstacle.NOT_FIXED: "There are tables that agree in all that is known, and differ in it.",
    Obstacle.SEEMS_NOT_FIXED: "What is known does not seem to fix it, but that is not certain.",
    Obstacle.NOT_FIXED_BUT_EXTREME: "The known quantities do not fix it in general. "
    "A number as extreme as 0 or 1 may; try that equation as an assumption.",
    Obstacle.NO_RELATION: "The known quantities seem to fix it, but no relation was found up to "
    "degree {degree}.",
    Obstacle.FALSE_GUESS: "A formula fits ordinary tables, but not all. An assumption may mend it.",
    Obstacle.NO_SAMPLE: "No ordinary table was found that meets the assumptions and defines all "
    "quantities. A value that has a number belongs among the known quantities.",
    Obstacle.OUT_OF_TIME: "The search ran out of time.",
    Obstacle.NOT_THE_RATE: "Of the variables, only the rate can be solved for.",
    Obstacle.SEVERAL_RATES: "There is no value, since the numbers leave the rate open.",
    Obstacle.UNDEFINED: "There is no value, since the formula does not hold at these numbers.",
}


def told_answer(answer: Answer, with_proof: bool = False) -> Sentence:
    return say(f"{answer.verdict}: ", *_headline(answer), because=grounds(answer, with_proof))


def _headline(answer: Answer) -> tuple[Part, ...]:
    if answer.verdict == Verdict.REFUTED:
        return "the known quantities do not fix ", answer.wanted
    if answer.verdict == Verdict.UNDECIDED:
        return "no formula was found for ", answer.wanted
    value = () if answer.value is None else (f" = {_decimal(answer.value)}",)
    if answer.expression is None or (value and answer.expression == answer.wanted):
        return answer.wanted, *(value or (" is given only by an equation",))
    assert answer.outcome is not None
    return answer.outcome.claim.relation, *value


def grounds(answer: Answer, with_proof: bool = False) -> Iterator[Sentence]:
    """The conditions and the proof, how the rate was found, and what is lacking."""
    if answer.expression is not None and answer.outcome:
        yield from _grounds(answer.outcome, with_proof)
    if (tie := answer.rate_outcome) is not None:
        rates = " or ".join(f"{_decimal(100 * rate)}%" for rate in answer.rates)
        lead = ("The rate is " + rates + ", from ") if rates else "The rate solves "
        left, right = tie.claim.relation.args
        if left == right:
            yield say(lead, left, ".")
        else:
            yield say(lead, tie.claim.relation, ".", because=_grounds(tie, with_proof))
    if answer.obstacle is not None:
        yield say(_REASONS[answer.obstacle].format(degree=answer.degree))
    if answer.obstacle == Obstacle.FALSE_GUESS and answer.outcome:
        yield say("refuted: ", answer.outcome.claim.relation, because=explanation(answer.outcome))
    if answer.unused:
        yield say("Not needed: ", *listed(answer.unused), ".")
    if answer.lacking == (i,):
        yield say("There is no value without the rate.")
    elif answer.lacking:
        yield say("There is no value without a number for ", *listed(answer.lacking), ".")


def _grounds(outcome: Outcome, with_proof: bool) -> Iterator[Sentence]:
    if outcome.verdict != Verdict.PROVED:
        yield say("This was found on random tables, and is not proved.")
    yield from explanation(outcome, with_proof)


def _decimal(value: Fraction) -> str:
    return f"{float(value):.10g}"
