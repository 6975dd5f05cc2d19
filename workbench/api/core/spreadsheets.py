"""CSV in which a spreadsheet finds no formula but our own, however it splits the lines.

A spreadsheet runs a cell that starts with =, +, - or @. Quotes do not prevent that, and they do not
keep a text in one cell either: a program that splits at semicolons takes the quote in `1,"a;=2"`
for part of a word. So each place in a text at which a cell could start is guarded on its own.
"""

import re

# With their full-width forms, which some spreadsheets take for the same.
_EQUALS, _SIGNS = "=@＝＠", r"+\-＋－"
_FORMULA_START = re.compile(
    rf'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[{_EQUALS}{_SIGNS}])'
    # A comma, a space and a sign are how a claim is printed, as in Max(0, -n), and start nothing.
    rf'|(?<=,)(?=[\s"]*[{_EQUALS}]|"*[{_SIGNS}])'
)
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_NUMBER = re.compile(r"-[\d.]+(e[+-]?\d+)?", re.IGNORECASE)

# A spreadsheet shows these as typed: a short whole number, or a word but a date or TRUE.
_MONTHS = "jan|jän|feb|mar|mär|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_UNCHANGED = re.compile(
    rf"[1-9][0-9]{{0,10}}|(?!({_MONTHS})[a-z]*\W*\d|(true|false|wahr|falsch)$)[^\W\d].*",
    re.IGNORECASE | re.DOTALL,
)


def as_text(id: str) -> str:
    """With an apostrophe wherever a spreadsheet would make something else of it.

    >>> [as_text(id) for id in ("A01", "17", "007", "=1+1", "1e5", "MAR1")]
    ['A01', '17', "'007", "'=1+1", "'1e5", "'MAR1"]
    """
    return id if _UNCHANGED.fullmatch(id) else f"'{id}"


def text_field(text: str) -> str:
    """Any text, with an apostrophe before whatever could start a formula.

    >>> print(text_field("a;=1+1;"), text_field("Meier-Roth, Eva"))
    a;'=1+1; "Meier-Roth, Eva"
    """
    return _quoted(_FORMULA_START.sub("'", text))


def expression_field(expression: str) -> str:
    """Arithmetic that we wrote ourselves. It holds no user's text, and must stay valid code.

    Brackets keep a spreadsheet from taking a leading minus for a formula of its own.

    >>> [expression_field(each) for each in ("-2/(1 + i)", "-2.5", "=-2/(1+A1)")]
    ['(-2/(1 + i))', '-2.5', '=-2/(1+A1)']
    """
    is_signed = expression.startswith(("-", "+")) and not _NUMBER.fullmatch(expression)
    return _quoted(f"({expression})" if is_signed else expression)


def _quoted(text: str) -> str:
    """Not by the csv module, which before Python 3.13 leaves a lone carriage return bare."""
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
