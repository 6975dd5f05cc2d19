"""Proofs about exact ages. Each module rewrites a goal, until all cancels or it is a yearly one.

stretches         chances and integrals, cut where others begin or end
integrating       by parts, in closed form, and by comparing integrands
antiderivatives   those of powers, exponentials and simple fractions
assumed_forces    an assumed law, or rule within the year, put in
states            Kolmogorov's equations, solved where they can be
by_years          integrals as sums over the years, and limits of ever more payments
ways              the order in which these are tried
"""
