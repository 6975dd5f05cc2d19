"""Between SymPy and the checker: terms as nested tuples, the form in which a certificate has them.

Nothing is simplified on the way in, so i/i stays ("/", ("real", "i"), ("real", "i")).
"""
