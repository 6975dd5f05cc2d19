"""Closed forms evaluated in doubles, in each way that a user would."""

import math
import platform
import re
import shutil
import subprocess
import tempfile
from decimal import ROUND_DOWN, Context
from pathlib import Path

import sympy

from zinsfuss.formulas import i


def in_python(text, rates):
    return [eval(text, {**vars(math), "i": rate}) for rate in rates]


def in_c(function, rates, *flags):
    """The rates come from outside, or the compiler would work out the values itself."""
    main = 'int main(void) { double r; while (scanf("%la", &r) == 1) printf("%a\\n", value(r)); }'
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "form.c"), Path(folder, "form")
        source.write_text(f"#include <math.h>\n#include <stdio.h>\n{function}\n{main}\n")
        subprocess.run(["cc", "-Wall", "-Werror", *flags, source, "-o", program, "-lm"], check=True)
        printed = subprocess.check_output(
            [program], input=" ".join(float(rate).hex() for rate in rates), text=True
        )
    return [*map(float.fromhex, printed.split())]


def in_a_spreadsheet(formula, rates, decimal_mark="."):
    return [_Spreadsheet(formula, rate, decimal_mark).value() for rate in rates]


class _Spreadsheet:
    """A sign binds more tightly than ^, which runs from the left. A number has 15 digits.

    It takes the liberties that the manual allows: a difference that nearly cancels is 0, and a
    power is a repeated product or goes through the logarithm.
    """

    def __init__(self, formula, rate, mark):
        self.rate, self.mark = rate, mark
        self.tokens = re.findall(rf"A1|LN|EXP|\d+(?:[{mark}]\d+)?(?:E[+-]?\d+)?|.", formula)

    def value(self):
        assert self.take("=")
        result = self.sum()
        assert not self.tokens
        return result

    def take(self, *wanted):
        return self.tokens.pop(0) if self.tokens and self.tokens[0] in wanted else None

    def sum(self):
        total = self.product()
        while sign := self.take("+", "-"):
            exact = total + self.product() * (1 if sign == "+" else -1)
            total = 0.0 if abs(exact) < abs(total) * 2**-48 else exact
        return total

    def product(self):
        result = self.power()
        while sign := self.take("*", "/"):
            result = result * self.power() if sign == "*" else result / self.power()
        return result

    def power(self):
        base = self.signed()
        while self.take("^"):
            exponent = self.signed()
            if exponent.is_integer():
                whole = math.prod([base] * abs(int(exponent)), start=1.0)
                base = whole if exponent > 0 else 1 / whole
            else:
                base = math.exp(exponent * math.log(base))
        return base

    def signed(self):
        if self.take("-"):
            return -self.signed()
        if self.take("A1"):
            return self.rate
        function = {"LN": math.log, "EXP": math.exp, None: float}[self.take("LN", "EXP")]
        if self.take("("):
            inner = self.sum()
            assert self.take(")")
            return function(inner)
        number = self.tokens.pop(0).replace(self.mark, ".")
        return float(Context(15, ROUND_DOWN).create_decimal(number))


def in_every_way(form, rates):
    """The values of an Approximation at some rates, which are fractions, by way of evaluation."""
    doubles = [*map(float, rates)]
    percents = [float(100 * rate) / 100 for rate in rates]
    exported = sympy.S(eval(form.export("sympy"), {**vars(sympy), "i": i}))
    values = {
        "python": in_python(form.export(), doubles),
        "printed": in_python(str(form).splitlines()[0], percents),
        "excel": in_a_spreadsheet(form.export("excel"), percents),
        "excel-de": in_a_spreadsheet(form.export("excel-de"), doubles, ","),
        "call": form(doubles).tolist(),
        "lambdify": [*map(sympy.lambdify(i, form.expression, "math"), doubles)],
        "sympy": [*map(sympy.lambdify(i, exported, "math"), doubles)],
        # Substituting is slow, so it gets the first rates only.
        "subs": [float(form.expression.subs(i, rate)) for rate in doubles[:2]],
    }
    if shutil.which("cc"):
        values["c"] = in_c(form.export("c"), doubles)
        # Fused multiply-add, where the processor has it.
        values["fused c"] = in_c(form.export("c"), doubles, "-O2", "-ffp-contract=fast", *_NATIVE)
    return values


_NATIVE = ["-march=native"] * (platform.machine() == "x86_64")
