"""The checker: it replays a certificate, and alone can say "proved".

It imports nothing else of this project, searches for nothing, and runs no text. Read in this order:

    refusing       how it says no, and how it limits its work
    polynomials    its terms, and exact arithmetic on them
    theory         from written terms and definitions to polynomials
    chances        forces and chances in continuous time
    calculus       derivatives, and when a sum to infinity ends
    linear         what follows from linear facts
    context        the facts at one point of a proof, and the normal form that they allow
    rules          the steps that a proof may take
    axioms         what it may cite without proof
    integrals      the rule and the axioms of continuous time
    limits         the axiom for limits
    replaying      the certificate, from top to bottom
    stating        what was checked, as text

Every term has a value: 1/0, and a logarithm or power that is undefined, count as 0. No rule relies
on that, except to know that there is a value. So a statement that is proved holds in the ordinary
sense wherever its terms are defined.
"""
