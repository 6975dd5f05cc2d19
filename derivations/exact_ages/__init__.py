"""From exact ages and continuous time to the yearly recursions that all else can run.

An exact age is a whole age and a *part* of a year. A `Lowering` rewrites an
expression so that tables are read, and recursions step, at whole ages alone. The parts become real
parameters, and a rule says how deaths fall within a year.

    parts        the symbols and functions that stand for parts of a year
    checking     whether an expression needs any of this
    entries      a table's column at an exact age, and for a part of a year
    short_years  what a yearly value pays in a last year that is cut short
    stretches    what a continuous value pays within one year of age
    equations    Kolmogorov's equations for such a stretch, as a formula without a rate
    spans        those equations between their kinks, with what is infinite in them told apart
    solving      what an evaluator does with them, whatever its solver
    lifelong     which lifelong continuous values a table ends, and which have a closed form
    horizons     where the others are cut off
    integrals    an integral over time, year by year
    variants     a formula that takes whole ages and their parts
    lowering     the walk through an expression that puts these together
    plain        a lowered expression in SymPy's own terms, for a user
    kinks        the pieces on which an integrand is smooth, for whoever integrates it
"""
