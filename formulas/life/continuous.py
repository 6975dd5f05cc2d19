"""Continuous annuities, and insurances that pay at the moment of death."""

from zinsfuss.formulas.core.columns import qg, qi, qr, qw, qy
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.continuous import continuous_value
from zinsfuss.formulas.core.forces import force_of, survival_of
from zinsfuss.formulas.core.sources import INDEPENDENT_LIVES, STANDARD
from zinsfuss.formulas.core.symbols import i, n, x, x_e, y
from zinsfuss.formulas.life.insurances import pure_endowment, survival

forces = {column: force_of(column) for column in (qg, qr, qi, qw, qy)}
chances_of_surviving = [survival_of(column) for column in (qr, qi, qw, qy)]

_member, _spouse = forces[qg](x), forces[qy](y)

annuity = continuous_value(
    "abar_g",
    r"\bar{a}^{g}_{x}",
    "1 a year, paid continuously for life.",
    force=_member,
    pays=1,
    source=STANDARD,
)

temporary_annuity = continuous_value(
    "abar_g_temp",
    r"\bar{a}^{g}_{x:\overline{n}|}",
    "1 a year, paid continuously for n years at most.",
    force=_member,
    pays=1,
    until=x + n,
    source=STANDARD,
)

deferred_annuity = formula(
    "abar_g_deferred",
    r"{}_{n|}\bar{a}^{g}_{x}",
    "1 a year, paid continuously for life, from n years on.",
    equals=pure_endowment(x, n) * annuity(x + n),
    source=STANDARD,
)

accumulated_annuity = formula(
    "sbar_g_temp",
    r"\bar{s}^{g}_{x:\overline{n}|}",
    "What 1 a year, paid continuously for n years, has grown to for each survivor.",
    equals=(1 + i) ** n * temporary_annuity(x, n) / survival(x, n),
    source=STANDARD,
)

death_benefit = continuous_value(
    "Abar_g",
    r"\bar{A}^{g}_{x}",
    "1 at the moment of death, with compound interest throughout.",
    force=_member,
    on_death=1,
    source=STANDARD,
)

term_insurance = continuous_value(
    "Abar_g_term",
    r"\bar{A}^{g,1}_{x:\overline{n}|}",
    "1 at the moment of death, if that is within n years.",
    force=_member,
    on_death=1,
    until=x + n,
    source=STANDARD,
)

endowment_insurance = formula(
    "Abar_g_endowment",
    r"\bar{A}^{g}_{x:\overline{n}|}",
    "1 at the moment of death, or after n years at the latest.",
    equals=term_insurance(x, n) + pure_endowment(x, n),
    source=STANDARD,
)

premium = formula(
    "Pbar_g",
    r"\bar{P}^{g}_{x}",
    "The premium a year, paid continuously for life, for 1 at the moment of death.",
    equals=death_benefit(x) / annuity(x),
    source=STANDARD,
)

reserve = formula(
    "Vbar_g",
    r"\bar{V}^{g}_{x}",
    "The reserve of that insurance at the age x, after entry at x_e.",
    equals=death_benefit(x) - premium(x_e) * annuity(x),
    example={x_e: 30, x: 40},
    source=STANDARD,
)

complete_expectation = formula(
    "ebar_g",
    r"\mathring{e}^{g}_{x}",
    "The complete expectation of life: the mean time until death.",
    equals=annuity(x, i=0),
    source=STANDARD,
)

temporary_complete_expectation = formula(
    "ebar_g_temp",
    r"\mathring{e}^{g}_{x:\overline{n}|}",
    "The mean time that is lived within the next n years.",
    equals=temporary_annuity(x, n, i=0),
    source=STANDARD,
)

spouse_annuity = continuous_value(
    "abar_y",
    r"\bar{a}^{y}_{y}",
    "1 a year, paid continuously while the spouse lives.",
    force=_spouse,
    pays=1,
    source=STANDARD,
)

joint_annuity = continuous_value(
    "abar_xy",
    r"\bar{a}_{x,y}",
    "1 a year, paid continuously while both live.",
    force=_member + _spouse,
    pays=1,
    assumes=(INDEPENDENT_LIVES,),
    source=STANDARD,
)

last_survivor_annuity = formula(
    "abar_last_xy",
    r"\bar{a}^{last}_{x,y}",
    "1 a year, paid continuously while at least one of the two lives.",
    equals=annuity(x) + spouse_annuity(y) - joint_annuity(x, y),
    source=STANDARD,
)

spouse_death_benefit = continuous_value(
    "Abar_y",
    r"\bar{A}^{y}_{y}",
    "1 at the moment of the spouse's death.",
    force=_spouse,
    on_death=1,
    source=STANDARD,
)

joint_death_benefit = continuous_value(
    "Abar_xy",
    r"\bar{A}_{x,y}",
    "1 at the moment of the first of the two deaths.",
    force=_member + _spouse,
    on_death=1,
    assumes=(INDEPENDENT_LIVES,),
    source=STANDARD,
)

last_survivor_death_benefit = formula(
    "Abar_last_xy",
    r"\bar{A}^{last}_{x,y}",
    "1 at the moment of the second of the two deaths.",
    equals=death_benefit(x) + spouse_death_benefit(y) - joint_death_benefit(x, y),
    source=STANDARD,
)
