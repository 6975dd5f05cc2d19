"""Statements to start from, true while x0 ≤ x < z.

In them, {b} is any group of lives, and {T} any number of payments a year.
"""

INTEREST = """
d = 1 - v
v*(1 + i) = 1
d*a_certain(n) = 1 - v^n
a_certain(n + 1) = 1 + v*a_certain(n)
a_certain(n) = Sum(v^k, (k, 0, n - 1))
a_certain(n) = (1 - v^n)/d
v^n = Product(v, (k, 1, n))
v^(n + t) = v^n*v^t
exp(delta) = 1 + i
log(v^n) = -n*delta
sqrt(v)*sqrt(1 + i) = 1
sqrt(i^2) = max(i, -i)
((1 + i)^(1/t))^t = 1 + i
diff(v^n, i) = -n*v^(n + 1)
diff(delta, i) = v
k(1) = 0
k(2) = (1 + i)/(4 + 2*i)
k(t, i=0) = (t - 1)/(2*t)
k({T}) >= 0
k({T}) < 1
d <= i
v^n > 0
a_certain(n) <= a_certain(n + 1)
assume i >= 0; v^n <= 1
assume i >= 0; a_certain(n) <= n
assume i > 0; a_certain(n) < 1/d
"""

WHOLE_NUMBERS = """
Sum(1, (k, 1, n)) = n
Sum(k, (k, 0, n)) = n*(n + 1)/2
Sum(1, (k, t, n)) = max(n - t + 1, 0)
Sum(v^k, (k, x, z)) = Sum(v^(z - k), (k, 0, z - x))
Sum(Sum(1, (m, k, n)), (k, 0, n)) = Sum(n + 1 - k, (k, 0, n))
Sum(max(0, 1 - (k - n)^2), (k, 0, oo)) = 1
Product((k + 1)/k, (k, 1, n)) = n + 1
Product(k, (k, 0, n)) = 0
min(n, t) + max(n, t) = n + t
0^n = 1 - min(n, 1)
n^2 >= n
n*t >= n
"""

LIFE = """
a_{b}(x) = 1 + v*(1 - q{b}(x))*a_{b}(x + 1)
a_{b}(x, t={T}) = a_{b}(x) - k({T})
a_{b}(x) = a_{b}_temp(x, n) + a_{b}_deferred(x, n)
a_{b}_arrears(x) = a_{b}(x) - 1
a_{b}_temp(x, n + 1) = 1 + v*(1 - q{b}(x))*a_{b}_temp(x + 1, n)
a_{b}_temp(x, 1) = 1
a_{b}_growing(x) = a_{b}(x, i=(i - j)/(1 + j))
Ia_{b}(x) = a_{b}(x) + v*(1 - q{b}(x))*Ia_{b}(x + 1)
diff(a_{b}(x), i) = -v*(Ia_{b}(x) - a_{b}(x))
a_g(x) = a_g_temp(x, n) + E(x, n)*a_g(x + n)
a_g(x) = Sum(v^k*npx(x, k), (k, 0, oo))
a_g_temp(x, n) = Sum(v^k*npx(x, k), (k, 0, n - 1))
a_g_temp(x, n, t={T}) = a_g_temp(x, n) - k({T})*(1 - E(x, n))
a_g_deferred(x, n) = E(x, n)*a_g(x + n)
A(x) = 1 - d*a_g(x)
A(x) = v*qg(x) + v*(1 - qg(x))*A(x + 1)
A(x) = A_term(x, n) + E(x, n)*A(x + n)
A(x) = Sum(v^(k + 1)*npx(x, k)*qg(x + k), (k, 0, oo))
A(x, i=0) = 1
A(x)/a_g(x) = 1/a_g(x) - d
A_endowment(x, n) = 1 - d*a_g_temp(x, n)
A_term(x, n) = 1 - d*a_g_temp(x, n) - E(x, n)
IA(x) = a_g(x) - d*Ia_g(x)
diff(A(x), i) = -v*IA(x)
E(x, n) = v^n*npx(x, n)
E(x, n + 1) = v*(1 - qg(x))*E(x + 1, n)
npx(x, n) = Product(1 - qg(k), (k, x, x + n - 1))
npx(x, n + 1) = npx(x, n)*(1 - qg(x + n))
a_xy(x, y) + a_last_xy(x, y) = a_g(x) + a_y(y)
a_xy(x, y) <= a_g(x)
a_{b}(x) >= 1
a_{b}_temp(x, n) <= a_{b}(x)
a_{b}_temp(x, n) <= a_certain(n)
Ia_{b}(x) >= a_{b}(x)
diff(a_{b}(x), i) <= 0
diff(A(x), i, 2) > 0
A(x) > 0
A_term(x, n) <= A(x)
E(x, n) <= v^n
npx(x, n) <= 1
q{b}(x)^2 <= q{b}(x)
p_half(q{b}(x)) >= 1 - q{b}(x)
assume i >= 0; A(x) <= 1
assume i >= 0; a_{b}_temp(x, n) <= n
assume j >= i; a_{b}(x, i=j) <= a_{b}(x)
assume q{b}(x) = 1; a_{b}(x) = 1
assume qg(x) < 1; a_g(x + 1) = (a_g(x) - 1)/E(x, 1)
assume qi = qr; a_i(x) = a_r(x)
assume qi >= qr; a_i(x) <= a_r(x)
assume qg <= qg(x + 1); a_g(x + 1) <= a_g(x)
"""

PENSIONS = """
pa(x) + pai(x) + qa(x) = 1
a_a(x) = 1 + v*pa(x)*a_a(x + 1)
a_a(x) = Sum(v^k*Product(pa(x + m), (m, 0, k - 1)), (k, 0, z - x - 1))
a_a(z) = 0
a_ai(x, t={T}) = a_ai(x)
a_ai(x) = v*pai(x)*a_i(x + 1) + v*pa(x)*a_ai(x + 1)
a_aiA(x) = a_ai(x) + a_aA(x)
a_aA(x) = v^(z - x)*Product(pa(k), (k, x, z - 1))*a_r(z)
a_aA(x, t={T})*a_r(z) = a_aA(x)*(a_r(z) - k({T}))
a_aA(z) = a_r(z)
a_rw(x, t={T}) = a_rw(x)
a_iw(x) = v*qi(x)*H(x) + v*(1 - qi(x))*a_iw(x + 1)
a_aw(x, t={T}) = a_aaw(x) + a_aiw(x)
a_aAw(x)*a_r(z) = a_aA(x)*a_rw(z)
H(x) = hx(x)*p_half(qw(yx(x)))*a_w(yx(x) + 1)
a_ai(x) >= 0
a_gw(x) >= 0
a_aaw(x) <= a_aw(x)
a_a(x) <= a_certain(z - x)
assume i >= 0; a_aA(x) <= a_r(z)
assume ix = 0; a_ai(x) = 0
assume hx = 0; a_rw(x) = 0
assume qg = qr; a_gw(x) = a_rw(x)
assume z = x + 1; a_aA(x) = v*pa(x)*a_r(x + 1)
"""

COMMUTATION = """
a_g(x) = N(x)/D(x)
A(x)*D(x) = M(x)
M(x) = D(x) - d*N(x)
N(x) = D(x) + N(x + 1)
S(x) = N(x) + S(x + 1)
C(x) = v*D(x) - D(x + 1)
E(x, n) = D(x + n)/D(x)
lg(x + 1) = lg(x)*(1 - qg(x))
Sum(lg(x + k)*qg(x + k), (k, 0, n - 1)) = lg(x) - lg(x + n)
a_aA(x)*D_a(x) = D_a(z)*a_r(z)
N(x) >= D(x)
lg(x) <= 1
"""

POWERS = """
delta <= t*((1 + i)^(1/t) - 1)
t*(1 - v^(1/t)) <= delta
(1 + i)^n >= 1 + n*i
(1 - qg(x))^n >= 1 - n*qg(x)
exp(i) >= 1 + i
assume i >= 0; delta >= i - i^2/2
assume i != 0; v^t != 1
qg(x)*Sum((1 - qg(x))^k, (k, 0, n - 1)) = 1 - (1 - qg(x))^n
A(x) >= v^a_g(x, i=0)
A_endowment(x, n) >= v^a_g_temp(x, n, i=0)
A(x, i=j) >= A(x) + (j - i)*diff(A(x), i)
assume i >= 0; k(t) >= (t - 1)/(2*t)
assume i != 0; delta != i
assume i != 0; d != i
a_{b}(x) != 0
"""

WITHOUT_END = """
Sum(v^k, (k, 0, oo)) = 1/d
Sum(v^k, (k, n, oo)) = v^n/d
Sum((-v)^k, (k, 0, oo)) = 1/(1 + v)
Sum((v*(1 - qg(x)))^k, (k, 0, oo)) = 1/(1 - v*(1 - qg(x)))
assume i > 0; Sum((k + 1)*v^k, (k, 0, oo)) = 1/d^2
assume i > j; Sum((1 + j)^k*v^(k + 1), (k, 0, oo)) = 1/(i - j)
assume i > 0; a_{b}(x) <= Sum(v^k, (k, 0, oo))
assume i > 0; limit(a_certain(n), n, oo) = 1/d
assume i > 0; limit(n*v^n, n, oo) = 0
limit(a_{b}_temp(x, n), n, oo) = a_{b}(x)
limit(E(x, n), n, oo) = 0
"""

OWN_VARIABLES = """
variable count: whole, 0 <= count <= n; E(x, n) = E(x, count)*E(x + count, n - count)
variable count: whole; v^count*(1 + i)^count = 1
variable count: whole, count >= 0; (1 + i)^count >= 1 + count*i
variable share: real, 0 <= share <= 1; (1 + i)^share <= 1 + share*i
variable share: real; share^2 - 2*share*qg(x) + qg(x) >= 0
variable share: real, -1 < share < 1; Sum(share^k, (k, 0, oo)) = 1/(1 - share)
variable share: real; lemma share^2 >= 2*share - 1 with share = A(x); A(x)^2 >= 2*A(x) - 1
"""

ASSUMED = """
assume qg <= qg(x + 1); a_g(x + n) <= a_g(x)
assume qg <= qg(x + 1); npx(x + 1, n) <= npx(x, n)
assume qg <= qg(x + 1); qg(x) <= qg(x + n)
assume qg <= qg(x + 1); A(x) >= v*qg(x)*a_g(x)
assume qg <= qg(x + 1); lemma a_g(x + 1) <= a_g(x); a_g(x + 2) <= a_g(x)
assume npx(x, n) = 0; a_g(x) = a_g_temp(x, n)
assume E(x, n) = 0; A(x) = A_term(x, n)
assume qg(x + n) = 1; a_g(x) = a_g_temp(x, n + 1)
assume E(x, n) > 0; npx(x, n) > 0
a_g_temp(x, n) = Sum(E(x, n - 1 - k), (k, 0, n - 1))
a_g_temp(x, n) = a_g_temp(x, t) + E(x, t)*a_g_temp(x + t, n - t)
"""

TOPICS = (INTEREST, WHOLE_NUMBERS, LIFE, PENSIONS, COMMUTATION)
TOPICS += (POWERS, WITHOUT_END, OWN_VARIABLES, ASSUMED)
FACTS = [fact for topic in TOPICS for fact in topic.strip().splitlines()]
