/* The hand-written recursions of baselines.py, in C. Tables are ages x rates. */
#include <stdlib.h>
#include <string.h>

#define BLOCK 256

void annuity(int ages, int rates, const double *p, const double *rate, double *restrict out) {
    double *v = malloc(rates * sizeof *v);
    for (int j = 0; j < rates; j++) {
        v[j] = 1 / (1 + rate[j]);
        out[(ages - 1) * rates + j] = 1;
    }
    for (int x = ages - 2; x >= 0; x--)
        for (int j = 0; j < rates; j++)
            out[x * rates + j] = 1 + v[j] * p[x] * out[(x + 1) * rates + j];
    free(v);
}

/* A value and its first three derivatives, for a block of rates. */
typedef double Jet[4][BLOCK];

/* out = now + v*(a*A + b*B + c*C) */
static inline void year(Jet out, const double *v, double now, double a, Jet A, double b, Jet B,
                        double c, Jet C) {
#pragma GCC ivdep
    for (int j = 0; j < BLOCK; j++) {
        double below = 0;
        for (int n = 0; n < 4; n++) {
            below = v[j] * (a * A[n][j] + b * B[n][j] + c * C[n][j] - n * below);
            out[n][j] = below + (n ? 0 : now);
        }
    }
}

void widow_third(int ages, int active, int first_widow, int rates, const double *columns,
                 const int *spouse, const double *rate, double *restrict out) {
    const double *pw = columns, *pr = pw + ages, *pi = pr + ages, *pa = pi + ages;
    const double *rw = pa + ages, *iw = rw + ages, *aw = iw + ages, *ai = aw + ages;
    Jet *widow = calloc(ages + 2, sizeof(Jet));
    Jet retiree, invalid, entitled;
    double v[BLOCK];
    for (int start = 0; start < rates; start += BLOCK) {
        int size = rates - start < BLOCK ? rates - start : BLOCK;
        for (int j = 0; j < BLOCK; j++) v[j] = 1 / (1 + rate[start + (j < size ? j : 0)]);
        for (int y = ages - 1; y >= first_widow; y--)
            year(widow[y], v, 1, pw[y], widow[y + 1], 0, widow[y + 1], 0, widow[y + 1]);
        memset(retiree, 0, sizeof(Jet));
        memset(invalid, 0, sizeof(Jet));
        for (int x = ages - 1; x >= 0; x--) {
            double(*her)[BLOCK] = widow[spouse[x] + 1];
            if (x >= active) {
                year(retiree, v, 0, rw[x], her, pr[x], retiree, 0, her);
                if (x == active) memcpy(entitled, retiree, sizeof(Jet));
            } else {
                year(entitled, v, 0, aw[x], her, pa[x], entitled, ai[x], invalid);
            }
            year(invalid, v, 0, iw[x], her, pi[x], invalid, 0, her);
            if (x <= active) memcpy(out + x * rates + start, entitled[3], size * sizeof(double));
        }
    }
    free(widow);
}
