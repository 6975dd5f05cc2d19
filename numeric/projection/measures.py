"""What is reported of a fund. Each measure is a weighted sum of what the classes hold."""

import numpy as np

from zinsfuss.formulas.basics.instalments import instalments, k
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import t
from zinsfuss.formulas.funding.plans import claim_values
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.funding.portfolio import on_todays_salary
from zinsfuss.numeric.projection.chain import CLAIMS, COUNT, SALARY, FundChain
from zinsfuss.numeric.projection.transitions import MOVES, RUNNING, STATES, WIDOWS, Class, Kind

_INSTALMENTS = {kind: instalments(MOVES[kind][0].chance, t) for kind in RUNNING}


def weights(chain: FundChain) -> dict[str, Doubles]:
    """Sums × classes for each measure. Those that need a rate come only with one."""
    states = np.array([each.state for each in chain.classes])
    drawn = [chain.claims_of(each.kind)[0] * (each.kind in RUNNING) for each in chain.classes]
    found = {
        **{state: _on(chain, COUNT, states == state) for state in STATES},
        "salaries": _on(chain, SALARY, chain.kinds == Kind.EMPLOYEE),
        "pensions": _on(chain, CLAIMS, np.transpose(drawn)),
    }
    if chain.plan.rate is None:
        return found
    for name, measure in (("reserves", "reserve"), ("benefits", "benefits")):
        values = [_claims_worth(chain, each, measure) for each in chain.classes]
        found[name] = _on(chain, CLAIMS, np.transpose(values))
    return found | _costs(chain, found["pensions"], found["benefits"])


def _on(chain: FundChain, sums: int | slice, values: np.ndarray) -> Doubles:
    weight = np.zeros(chain.shape)
    weight[sums] = values
    return weight


def _claims_worth(chain: FundChain, of: Class, measure: str) -> Doubles:
    claims, worth = chain.claims_of(of.kind), np.zeros(3)
    if of.kind == Kind.EMPLOYEE:
        # Each of an employee's sums of claims is just the amount that the plan multiplies.
        worth[0] = chain.value(on_todays_salary(chain.plan.method)[measure], of)
    elif of.kind != Kind.NO_CLAIM:
        values = claim_values("widow" if of.kind in WIDOWS else of.kind.name.lower())
        for claim in np.flatnonzero(claims.any(axis=1)):
            worth[claim] = chain.value(values[claim], of)
    return worth @ claims


def _costs(chain: FundChain, pensions: Doubles, benefits: Doubles) -> dict[str, Doubles]:
    """At the start of the year: the value of its payments, and of the pensions that it starts."""
    anyone = chain.classes[0]
    discount, rise = chain.value(v, anyone), float(1 + chain.plan.pension_trend)
    first_year = chain.starts_in_year * chain.value(k(t), anyone) / rise * pensions[:, chain.target]
    is_running = np.isin(chain.kinds, RUNNING)
    is_new = is_running[chain.target] & ~is_running[chain.source]

    def expected(at_year_end: Doubles) -> Doubles:
        flows = discount * chain.chance * chain.factors * at_year_end
        return np.array([np.bincount(chain.source, flow, len(chain.classes)) for flow in flows])

    paid = [chain.value(_INSTALMENTS[c.kind], c) if c.kind in RUNNING else 0 for c in chain.classes]
    return {
        "payments": pensions * paid + expected(first_year),
        "new_pensions": expected(is_new * (first_year + benefits[:, chain.target])),
    }
