"""What is reported of a fund. Each measure is a weighted sum of what the classes hold."""

import numpy as np
from sympy import Expr

from zinsfuss.formulas.basics.instalments import instalments
from zinsfuss.formulas.core.symbols import i, j, t
from zinsfuss.formulas.funding import financing
from zinsfuss.formulas.funding.plans import claim_values, on_todays_salary
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.projection.chain import CLAIMS, COUNT, SALARY, FundChain
from zinsfuss.numeric.projection.classes import MOVES, RUNNING, STATES, WIDOWS, Kind

_INSTALMENTS = {kind: instalments(MOVES[kind, False][0].chance, t) for kind in RUNNING}


def weights(chain: FundChain) -> dict[str, Doubles]:
    """For each measure, an array of sums × classes: what one unit of each sum adds to it.

    Reserves and other values are there only if the plan has a rate.
    """
    states = np.array([each.state for each in chain.classes])
    drawn = np.array([chain.claims_of(kind)[0] * (kind in RUNNING) for kind in Kind])[chain.kinds]
    found = {
        **{state: _on(chain, COUNT, states == state) for state in STATES},
        "salaries": _on(chain, SALARY, chain.kinds == Kind.EMPLOYEE),
        "pensions": _on(chain, CLAIMS, drawn.T),
    }
    if chain.plan.rate is None:
        return found
    for name, measure in (("reserves", "reserve"), ("benefits", "benefits")):
        found[name] = _on(chain, CLAIMS, _claims_worth(chain, measure))
    return found | _costs(chain, float(chain.plan.rate), found["pensions"], found["benefits"])


def _on(chain: FundChain, sums: int | slice, values: np.ndarray) -> Doubles:
    """Weights that are `values` for some sums, and 0 for the others."""
    weight = np.zeros(chain.shape)
    weight[sums] = values
    return weight


def _claims_worth(chain: FundChain, measure: str) -> Doubles:
    """Sums of claims × classes: the reserve or the benefits for one unit of each."""
    worth = np.zeros((chain.claim_sums, len(chain.classes)))
    for kind in (each for each in Kind if each != Kind.NO_CLAIM):
        claims, places = chain.claims_of(kind), np.flatnonzero(chain.kinds == kind)
        classes = [chain.classes[place] for place in places.tolist()]
        if kind == Kind.EMPLOYEE:
            # Each of an employee's sums of claims is just the amount that the plan multiplies.
            values: tuple[Expr, ...] = (on_todays_salary(chain.plan.method)[measure],)
        else:
            values = claim_values("widow" if kind in WIDOWS else kind.name.lower())
        for value, shares in zip(values, claims, strict=False):
            if shares.any() and value != 0:
                worth[:, places] += np.outer(shares, chain.values(value, classes))
    return worth


def _costs(
    chain: FundChain, rate: float, pensions: Doubles, benefits: Doubles
) -> dict[str, Doubles]:
    """The weights for the value of a year's payments, and for that of the pensions it starts."""
    is_running = np.isin(chain.kinds, RUNNING)
    is_new = is_running[chain.target] & ~is_running[chain.source]

    def expected(weight: Doubles, transfers: np.ndarray) -> Doubles:
        """What a class will add to a measure at the year's end, by way of some transfers."""
        flows = transfers * chain.chance * chain.factors * weight[:, chain.target]
        return np.array([np.bincount(chain.source, flow, len(chain.classes)) for flow in flows])

    paid = [chain.value(_INSTALMENTS[c.kind], c) if c.kind in RUNNING else 0 for c in chain.classes]
    terms = {i: rate, j: float(chain.plan.pension_trend), t: chain.plan.payments}
    of_all = {
        financing.running: pensions * paid,
        financing.started: expected(pensions, chain.starts_in_year),
    }
    of_new = {
        financing.started: expected(pensions, chain.starts_in_year & is_new),
        financing.still_to_draw: expected(benefits, is_new),
    }
    return {
        "payments": calculate(financing.payments, {**terms, **of_all}),
        "new_pensions": calculate(financing.new_pensions, {**terms, **of_new}),
    }
