"""One search for a proof: what it may cite, what it has tried, and which way it tries next."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import Atom, variables_in
from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.checker.replaying import read_assumption, start
from zinsfuss.derivations.checker.rules import Goal, Statement, is_evident
from zinsfuss.derivations.checker.theory import AGE
from zinsfuss.derivations.prover.ages import all_ages
from zinsfuss.derivations.prover.budget import check_time
from zinsfuss.derivations.prover.chances import by_the_conditions, is_on_chances
from zinsfuss.derivations.prover.equations import prove_equation
from zinsfuss.derivations.prover.hints import Hint, by_hints
from zinsfuss.derivations.prover.in_time.ways import prove_in_time
from zinsfuss.derivations.prover.known import KnownEquation
from zinsfuss.derivations.prover.open_goals import OpenGoals
from zinsfuss.derivations.prover.preparing import prepared
from zinsfuss.derivations.prover.proofs import EVIDENT, Lemma, Proof
from zinsfuss.derivations.prover.signs import prove_nonzero, prove_sign
from zinsfuss.derivations.terms.forces import AssumedForces
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.derivations.terms.trees import has_time

_DEEPEST = 45


class Search:
    """It only proposes. Whatever it finds, the checker has the last word."""

    def __init__(
        self,
        glossary: Glossary,
        at_every_age: Sequence[Fact] = (),
        results: Sequence[KnownEquation] = (),
        fails_on_a_sample: Callable[[Goal], bool] = lambda _: False,
        forces: AssumedForces | None = None,
    ) -> None:
        self.glossary, self.theory, self.results = glossary, glossary.theory, results
        self.assumptions = [
            Lemma(Statement(frozenset([AGE]), (), fact), name=f"assumption {number}")
            for number, fact in enumerate(at_every_age, 1)
        ]
        self.fixed: frozenset[Atom] = variables_in(*(f.value for f in at_every_age)) - {AGE}
        """The variables that those assumptions speak of. No lemma is general in them."""
        self.forces = forces or AssumedForces()
        self.on_forces: dict[tuple[str, str | int], Lemma] = {}
        for number, (key, stated) in enumerate(self.forces.statements.items(), 1):
            statement, fixed = read_assumption(self.theory, stated)
            self.on_forces[key] = Lemma(statement, name=f"force {number}")
            self.fixed |= fixed
        self._has_exact_ages = forces is not None
        self.fails_on_a_sample = fails_on_a_sample
        self.lemmas: dict[Fact, list[Lemma]] = {}
        """Those proved so far, by conclusion."""
        self.attempted: set[tuple[object, ...]] = set()
        """The lemmas that have failed, or are under way."""
        self.vanishing: dict[Atom, Lemma | None] = {}
        """For a derivative in an entry, the lemma that says where it is 0."""
        self.as_sums: dict[str, Lemma | None] = {}
        """For a yearly value, the lemma that it is its sum over the years."""
        self.nesting = 0
        """How many lemmas are under way."""
        self.counted: frozenset[Atom] = frozenset()
        """The variables on which an induction by counting is under way."""
        self.compares_ages = any(len(all_ages(f.value, self.theory)) > 1 for f in at_every_age)
        """Whether an assumption ties each age to another, as rising mortality does."""
        self.hints: list[Hint] = []
        self.hints_in_use = 0
        """How many the goal in hand already rests on."""
        self.cuts = 0
        """How often a limit has stopped the search."""
        self.open_goals = OpenGoals()
        self._tried: dict[tuple[Goal, frozenset[Fact]], Proof | None] = {}
        self._depth = 0

    def lemma(self, conditions: Sequence[Fact], conclusion: Fact) -> tuple[Lemma, Goal]:
        """A new lemma, and the goal that its proof starts from."""
        variables = variables_in(conclusion.value, *(fact.value for fact in conditions))
        statement = Statement(variables - self.fixed, tuple(conditions), conclusion)
        lemma = Lemma(statement, uses_assumptions=bool(self.assumptions or self.on_forces))
        return lemma, start(self.theory, statement, self.fixed)

    @contextmanager
    def by_whole_years(self) -> Iterator[None]:
        """In this block, what happens within a year is taken as it stands."""
        before, self._has_exact_ages = self._has_exact_ages, False
        try:
            yield
        finally:
            self._has_exact_ages = before

    def prove(self, goal: Goal, used: frozenset[Fact] = frozenset()) -> Proof | None:
        """`used` are the facts that have already served as the end of a range."""
        check_time()
        key = goal, used
        if key in self._tried:
            return self._tried[key]
        if is_evident(goal):
            return EVIDENT
        if goal.value.is_number:
            return None
        if self._depth == _DEEPEST:
            self.cuts += 1
            return None
        # A goal that meets itself has made no progress.
        self._tried[key], cuts = None, self.cuts
        self.open_goals.depths.setdefault(goal, self._depth)
        self._depth += 1
        try:
            proof = self._tried[key] = self._prove(goal, used)
        except Rejected:
            return None
        finally:
            self._depth -= 1
        if proof is not None:
            self.open_goals.depths.pop(goal, None)
        # A search that hit a limit may succeed from a shallower start.
        if proof is None and self.cuts > cuts:
            del self._tried[key]
        return proof

    def _prove(self, goal: Goal, used: frozenset[Fact]) -> Proof | None:
        if is_on_chances(goal.value):
            return by_the_conditions(goal)
        chain = prepared(self, goal)
        if chain.steps and is_evident(chain.goal):
            return chain.close(EVIDENT)
        if proof := by_hints(self, chain.goal, is_the_claim=self._depth == 1):
            return chain.close(proof)
        if self._is_in_time(chain.goal) and (proof := prove_in_time(self, chain.goal)):
            return chain.close(proof)
        if goal.sign == "=":
            return chain.close(prove_equation(self, chain.goal))
        if goal.sign == "!=":
            return chain.close(prove_nonzero(self, chain.goal))
        return chain.close(prove_sign(self, chain.goal, used))

    def _is_in_time(self, goal: Goal) -> bool:
        if not self._has_exact_ages:
            return False
        values = (atom for atom in goal.value.everything if atom.kind == "value")
        return has_time(goal.value) or any(has_time(self.theory.recursion(e).step) for e in values)
