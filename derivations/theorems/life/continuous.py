"""Theorems on continuous payments: for every force of mortality, under a rule, and under a law."""

from sympy import Dummy, Eq, Integral, Sum, Symbol, exp, oo

from zinsfuss.derivations.claims import Assumption, theorem
from zinsfuss.formulas import (
    A,
    Abar_g,
    Abar_g_endowment,
    Abar_g_term,
    Abar_last_xy,
    Abar_xy,
    Abar_y,
    E,
    Pbar_g,
    Vbar_g,
    a_i,
    a_r,
    a_w,
    a_y,
    abar_certain,
    abar_g,
    abar_g_deferred,
    abar_g_temp,
    abar_last_xy,
    abar_xy,
    abar_y,
    delta,
    ebar_g,
    ebar_g_temp,
    i,
    mu_g,
    n,
    npx,
    qg,
    qi,
    qr,
    qw,
    qy,
    sbar_g_temp,
    v,
    x,
    x_e,
    y,
)
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.forces import survival_of
from zinsfuss.formulas.core.nodes import Partial

time = Dummy("u", real=True)
level, last_age = Symbol("c", real=True), Symbol("w", real=True)

# For every force of mortality

chances = [
    theorem(
        f"{survival_of(column).id}_from_force",
        "The chance of surviving falls by the force of mortality.",
        survival_of(column)(x, n),
        exp(-Integral(column.force(x + time), (time, 0, n))),
    )
    for column in (qg, qr, qi, qw, qy)
]

annuities_from_chances = [
    theorem(
        f"{annuity.id}_from_survival",
        "An annuity is the sum of its discounted chances of being paid.",
        Sum(v**year * survival_of(column)(x, year), (year, 0, oo)),
        annuity(x),
    )
    for column, annuity in ((qr, a_r), (qi, a_i), (qw, a_w), (qy, a_y))
]

insurances = [
    theorem(
        f"{insurance.formula.id}_from_annuity",
        "1 now is worth its interest for as long as the annuity runs, and 1 at its end.",
        insurance,
        1 - delta * annuity,
    )
    for insurance, annuity in (
        (Abar_g(x), abar_g(x)),
        (Abar_g_endowment(x, n), abar_g_temp(x, n)),
        (Abar_y(y), abar_y(y)),
        (Abar_xy(x, y), abar_xy(x, y)),
        (Abar_last_xy(x, y), abar_last_xy(x, y)),
    )
]

annuity_split = theorem(
    "abar_g_split",
    "A lifelong annuity is a temporary one and a deferred one.",
    abar_g(x),
    abar_g_temp(x, n) + abar_g_deferred(x, n),
)

insurance_split = theorem(
    "Abar_g_split",
    "A lifelong insurance is one for a term, and a lifelong one for those who survive it.",
    Abar_g(x),
    Abar_g_term(x, n) + E(x, n) * Abar_g(x + n),
)

accumulated = theorem(
    "sbar_g_temp_from_annuity",
    "The survivors' shares of the accumulated annuity are worth the annuity.",
    E(x, n) * sbar_g_temp(x, n),
    abar_g_temp(x, n),
)

expectation = theorem(
    "ebar_g_as_mean",
    "The complete expectation of life is the mean of the time of death.",
    ebar_g(x),
    Integral(time * npx(x, time) * mu_g(x + time), (time, 0, oo)),
)

temporary_expectation = theorem(
    "ebar_g_temp_as_mean",
    "Within a term, those who die count with their time of death, and all others with the term.",
    ebar_g_temp(x, n),
    Integral(time * npx(x, time) * mu_g(x + time), (time, 0, n)) + n * npx(x, n),
)

annuity_slope = theorem(
    "abar_g_thiele",
    "With age an annuity gains interest and the shares of those who die, and loses what it pays.",
    Partial.of(abar_g, x, 1)(x),
    (delta + mu_g(x)) * abar_g(x) - 1,
)

premium = theorem(
    "Pbar_g_from_annuity", "The premium follows from the annuity.", Pbar_g(x), 1 / abar_g(x) - delta
)

reserve = theorem(
    "Vbar_g_from_annuities",
    "The reserve is the share by which the annuity has fallen since entry.",
    Vbar_g(x),
    1 - abar_g(x) / abar_g(x_e),
)

reserve_slope = theorem(
    "Vbar_g_thiele",
    "Thiele's equation: the reserve grows by premium and interest, less the cost of the risk.",
    Partial.of(Abar_g, x, 1)(x) - Pbar_g(x_e) * Partial.of(abar_g, x, 1)(x),
    Pbar_g(x_e) + delta * Vbar_g(x) - mu_g(x) * (1 - Vbar_g(x)),
)

# Under a rule within the year

uniform_deaths = theorem(
    "Abar_g_uniform",
    "Under uniform deaths, paying at the moment of death is worth i/δ times as much.",
    Abar_g(x),
    i / delta * A(x),
    assuming=[Assumption.within_year("uniform")],
)

# Under a law

constant_force = [
    theorem(
        f"{value.formula.id}_constant_force",
        meaning,
        value,
        closed,
        assuming=[Eq(mu_g(x), level, evaluate=False)],
    )
    for value, closed, meaning in (
        (abar_g(x), 1 / (delta + level), "A constant force acts as further interest."),
        (Abar_g(x), level / (delta + level), "The insurance is an annuity of the constant force."),
    )
]

de_moivre = [
    theorem(
        f"{value.formula.id}_de_moivre",
        f"Under de Moivre's law death is equally likely at any time before the age w. {meaning}",
        value,
        closed,
        assuming=[Eq(mu_g(x), 1 / (last_age - x), evaluate=False)],
    )
    for value, closed, meaning in (
        (ebar_g(x), (last_age - x) / 2, "On average it comes halfway."),
        (
            Abar_g(x),
            abar_certain(last_age - x) / (last_age - x),
            "So the insurance is a mean discount factor.",
        ),
        (
            abar_g(x),
            (1 - abar_certain(last_age - x) / (last_age - x)) / delta,
            "The annuity follows from the insurance.",
        ),
    )
]
