"""An employee's entitlements, split by whether the claim arises in service or after leaving."""

from sympy import Expr, S

from zinsfuss.formulas.basics.probabilities import disabled_in_second_half
from zinsfuss.formulas.core.columns import sx
from zinsfuss.formulas.core.constructors import present_value
from zinsfuss.formulas.core.present_value import PresentValue, v
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.symbols import t, x, z
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.formulas.pensions.actives import active_pension, new_invalid
from zinsfuss.formulas.pensions.states import staying
from zinsfuss.formulas.pensions.turnover import (
    FUND,
    dies_in_service,
    disabled_in_service,
    leaves_and_dies,
    leaves_and_stays_active,
)
from zinsfuss.formulas.pensions.widows import (
    new_invalid_widow,
    on_death,
    widow_after_invalidity,
    widow_entitlement,
    widow_without_invalidity,
)


def _entitlement(path: str, benefit: str, at_year_end: Expr, final: Expr = S.Zero) -> PresentValue:
    return present_value(
        f"ahat_{path}",
        rf"\hat{{a}}^{{{path}}}_{{x}}",
        f"An employee's entitlement to {benefit}.",
        stays=staying("employee", FUND),
        pays=v * at_year_end,
        until=z,
        final=final,
        source=NEUBURGER_MEINDL.section("1.3.2"),
    )


leaves_disabled = sx(x) * disabled_in_second_half(x)

pension_in_service = _entitlement(
    "aiA",
    "an invalidity or old-age pension that starts in service",
    disabled_in_service(x) * new_invalid(x, t),
    final=annuity["r"](x, t),
)

widow_in_service = _entitlement(
    "aaw",
    "a widow's pension on death in service or after retiring from it",
    dies_in_service(x) * on_death(x, t),
    final=widow_entitlement["r"](x, t),
)

invalid_widow_in_service = _entitlement(
    "aiw",
    "a widow's pension on death after becoming invalid in service",
    disabled_in_service(x) * new_invalid_widow(x, t),
)

vested_pension = _entitlement(
    "asiA",
    "an invalidity or old-age pension that starts after leaving",
    leaves_and_stays_active(x) * active_pension(x + 1, t) + leaves_disabled * new_invalid(x, t),
)

vested_widow = _entitlement(
    "asaw",
    "a widow's pension on death as an active or a retiree after leaving",
    leaves_and_stays_active(x) * widow_without_invalidity(x + 1, t)
    + leaves_and_dies(x) * on_death(x, t),
)

vested_invalid_widow = _entitlement(
    "asiw",
    "a widow's pension on death after leaving and becoming invalid",
    leaves_and_stays_active(x) * widow_after_invalidity(x + 1, t)
    + leaves_disabled * new_invalid_widow(x, t),
)
