"""Random parts of a text. Each ? in a pattern is a whole number, mostly a small one."""

import re


def _kinds(text):
    return [each.strip() for each in re.split(r"[|\n]", text.strip())]


WHOLES = (1, 1, 1, 1, 2, 2, 2, 3, 5, 12, 20, 40, 67, 200)
BOUNDS = _kinds("0 | 1 | ? | ? | 30 | 150 | 1/? | 0.1 | 1/10^? | n | t")
NEVER_NEGATIVE = _kinds("""
    1 - q{b}(x) | 1 - qg(x) | 1 - qg(x) | q{b}(x) | 1 - qg(x + 1) | pa(x) | ix(x) | hx(x)
    npx(x, n) | E(x, 1) | E(x, n) | A_term(x, n) | a_{b}_temp(x, n) | a_{b}_arrears(x)
    v^n | a_certain(n) | a_{b}(x) | a_{b}(y) | A(x) | a_a(x) | a_ai(x) | a_aA(x) | a_rw(x) | D(x)
    k({T}) | n | t | i^2 | v | 1 + i | (n - ?)^2 | max(? - n, 0) | min(n, ?) | sqrt(1 + i)
""")
UNBOUNDED = _kinds("""
    v^n | (1 + i)^n | v^t | a_certain(n) | a_certain(t) | a_{b}(x) | a_{b}(y) | a_{b}_temp(x, n)
    Ia_{b}(x) | A(x) | E(x, n) | a_a(x) | Sum(v^k, (k, 1, n))
""")
OF_ANY_SIGN = _kinds("i | d | delta | n - ? | z - x | t - 1 | i - j | qi(x) - qr(x) | 1 - A(x)")
WEIGHTS = _kinds("""
    min(n, ?) | min(n, 1) | max(n, ?) | max(n, 1) | max(n, 0) | max(min(n, ?), 1) | n | n^2 | ?
    min(2*n, 2) | max(n^2, 1) | t | 1/t | min(t, ?) | max(z, ?) | 1 + i | v^n
""")
PAYMENTS = _kinds("""
    1 | v*q{b}(x) | x | n | t | min(n, ?) | max(0, x - ?) | max(0, z - x) | 1 - q{b}(z) | a_r(x)
    q{b}(x + n) | 1/(1 + x) | 1/(1 - q{b}(x)) | k({T}) | 0 | i
""")
STAYS = _kinds("1 - q{b}(x) | 1 - qg(x) | (1 + j)*(1 - q{b}(x)) | (1 - qg(x))*(1 - qy(y))")
STAYS_TO_AN_END = [*STAYS, *_kinds("pa(x) | 1 | 0 | 1/2 | 1 - qg(z) | 1 - qg(x + n)")]
ARGUMENTS = {
    "x": _kinds("x + 1 | x + 1 | x + ? | x - 1 | x + n | x + t | z | y | ? | 0"),
    "n": _kinds("n + 1 | n - 1 | t | t - 1 | ? - n | z - x | ? - x | 2*n | (n - ?)^2 | 0 | 1 | ?"),
    "t": _kinds("n | n | n + 1 | ? - n | z - x | t + 1 | t - 1 | 2*t | (n - ?)^2 | 1 | 2 | 12"),
}
RATES = _kinds("j | 0 | 4% | 2*i | 2*i + i^2 | (i - j)/(1 + j) | -i | i/2 | -d | -99% | i + 1")
ASSUMPTIONS = _kinds("""
    i >= 0 | i >= 0 | i > 0 | i < 0 | i <= 0 | i = 0 | i = 4% | i = 4% | i = -1/2 | i != 0 | j = i
    j >= i | -1/2 <= i <= 1 | n <= ? | n >= ? | n > 0 | n = 0 | n = ? | t = 12 | t = 1 | t >= 2
    t <= n | x <= ? | x >= ? | x = ? | x < z | x >= z | z = x + 2 | z = x + n | y = x | x0 = x
    q{b}(x) = 0 | q{b}(x) = 1 | q{b}(x) < 1 | q{b}(x) > 0 | qg(x + 1) = 1 | qg(x + n) = 1
    qi(x) = qr(x) | qi(x) >= qr(x) | qg(x) <= qg(x + 1) | ix(x) = 0 | npx(x, n) > 0 | pa(x) = 0
    qi = qr | qg = qr | qi >= qr | qg >= 1/2 | qg <= qg(x + 1) | ix = 0 | qaa = 0 | hx = 1
""")


class Pieces:
    """Fills patterns, with one group of lives and one number of payments throughout."""

    def __init__(self, random):
        self.random = random
        self._fields = {"b": random.choice("ggggriw"), "T": random.choice(["t", "t", "2", "12"])}

    def one_of(self, patterns):
        text = self.random.choice(patterns).format(**self._fields)
        return re.sub(r"\?", lambda _: str(self.random.choice(WHOLES)), text)

    def chance(self, probability):
        return self.random.random() < probability

    def quantity(self):
        return self.one_of(NEVER_NEGATIVE + OF_ANY_SIGN)
