"""Put derivations to the prover, and its verdicts to the oracle."""

import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from fuzzing import product
from fuzzing.continuous import generator as continuous
from fuzzing.continuous.judging import judged as judged_in_time
from fuzzing.generator.derivations import random_derivation
from fuzzing.models import generator as models
from fuzzing.models.judging import judged
from fuzzing.oracle.judging import judge_counterexample, judge_proof
from fuzzing.syntax import read_derivation
from fuzzing.watchdog import Hang, watchdog

KINDS = ("proved", "refuted", "undecided", "refused", "untested")


class Finding(NamedTuple):
    name: str
    text: str
    complaint: str

    def __str__(self):
        """A derivation file."""
        comments = [f"# {line}" for line in f"{self.name}: {self.complaint}".splitlines()]
        return "\n".join([*comments, *self.text.split("; ")])


@dataclass
class Run:
    """Counts steps. One counts as proved or refuted only if the oracle could test that."""

    seconds: float
    """For each step."""
    grace: float = 15
    """Seconds past all limits after which a derivation counts as hanging."""
    answers: Callable = product.answers
    counts: Counter = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)

    def try_random(self, seed, number):
        """Each derivation has its own stream of chance, so it can be tried again alone."""
        name = f"seed {seed}, derivation {number}"
        self.try_text(random_derivation(Random(name)), name)

    def try_model(self, seed, number):
        """The same for a claim about a random model, first without the refuter and then with it."""
        self._try_twice(f"seed {seed}, model {number}", models.random_derivation, judged)

    def try_continuous(self, seed, number):
        """The same for a claim in continuous time."""
        name = f"seed {seed}, continuous claim {number}"
        self._try_twice(name, continuous.random_derivation, judged_in_time)

    def _try_twice(self, name, generate, judge):
        derivation, kinds = generate(Random(name)), set()
        for refuting in (False, True):
            try:
                with watchdog(2 * self.seconds + self.grace):
                    kind, complaint = judge(Random(name), derivation, self.seconds, refuting)
            except (Exception, Hang):
                kind, complaint = "undecided", f"no verdict\n{traceback.format_exc(-6)}"
            kinds.add(kind)
            if complaint:
                self.findings.append(Finding(name, str(derivation), complaint))
        self.counts.update(kinds - {"undecided"} or kinds)

    def try_text(self, text, name="derivation"):
        """Proofs are sought without the refuter, which would hide most false ones."""
        steps, random = read_derivation(text), Random(text)
        try:
            with watchdog(2 * len(steps) * self.seconds + self.grace):
                alone = list(self.answers(text, self.seconds, refuting=False))
                shielded = list(self.answers(text, self.seconds, refuting=True))
        except (Exception, Hang):
            self.findings.append(Finding(name, text, f"no verdict\n{traceback.format_exc(6)}"))
            return
        for step, *answers in zip(steps, alone, shielded, strict=False):
            kinds = set()
            for answer in answers[: 1 if answers[0] == answers[1] else 2]:
                kind, complaint = _judged(random, step, answer)
                kinds.add(kind)
                if complaint:
                    self.findings.append(Finding(name, text, f"{step.relation} {complaint}"))
            self.counts.update(kinds - {"undecided"} or kinds)

    def __str__(self):
        counts = (f"{self.counts[kind]} {kind}" for kind in KINDS)
        return f"{', '.join(counts)}; {len(self.findings)} findings"


def _judged(random, step, answer):
    """What to count an answer as, and what is wrong with it."""
    if answer.verdict == "proved":
        cases, fault = judge_proof(random, step, answer.conditions)
        said = f"is proved for {', '.join(str(c.relation) for c in answer.conditions) or 'all'}"
    elif answer.verdict == "refuted":
        cases, fault = judge_counterexample(random, step, answer.counterexample)
        said = f"is refuted by {answer.counterexample}"
    else:
        is_rejected = "bug" in answer.reason
        return answer.verdict, f"is {answer.verdict}: {answer.reason}" if is_rejected else ""
    return answer.verdict if cases else "untested", fault and f"{said},\nbut {fault}"
