/* A state-space block: x' = A x + B u, y = C x + D u + E u^3 + offset, by RK4.
 * Reals: x from 0, u from 10, y from 20, offset from 30, `longest` 40, `bad_after` 41,
 * and the matrices by rows of ten from 100 (A), 200 (B), 300 (C), 400 (D) and 500 (E).
 * Integers: the input `level` 0, and the output `next` 1, which is min(level + 1, `top` 2).
 * Strings: the input 0, and the output 1, which is the input and the number of steps. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define N 4
#define EACH(i) for (int i = 0; i < N; i++)
typedef struct { double r[600], der[2][N], time; int level, top, steps; char in[32], out[48]; } Block;
typedef const unsigned *Refs;

static double input(Block *b, int i, double t) { return b->r[10 + i] + t * (b->der[0][i] + t * b->der[1][i] / 2); }
static void slope(Block *b, const double *x, double t, double *k) {
    EACH(i) { k[i] = 0; EACH(j) k[i] += b->r[100 + 10 * i + j] * x[j] + b->r[200 + 10 * i + j] * input(b, j, t); }
}
static double output(Block *b, int i) {
    double y = b->r[30 + i], *r = b->r + 10 * i, *u = b->r + 10;
    EACH(j) y += r[300 + j] * b->r[j] + r[400 + j] * u[j] + (r[500 + j] ? r[500 + j] * u[j] * u[j] * u[j] : 0);
    return b->time > b->r[41] ? NAN : y;
}

Block *fmi2Instantiate() {
    Block *b = calloc(1, sizeof *b);
    b->r[40] = b->r[41] = INFINITY;
    return b;
}
void fmi2FreeInstance(Block *b) { free(b); }
int fmi2DoStep(Block *b, double time, double size) {
    if (size > b->r[40]) return 2;
    int count = ceil(size / 2e-3);
    double h = size / count, *x = b->r, k[4][N], z[N];
    for (int n = 0; n < count; n++) {
        static const double at[4] = {0, 0.5, 0.5, 1};
        EACH(stage) {
            EACH(i) z[i] = x[i] + (stage ? at[stage] * h * k[stage - 1][i] : 0);
            slope(b, z, (n + at[stage]) * h, k[stage]);
        }
        EACH(i) x[i] += h * (k[0][i] + 2 * k[1][i] + 2 * k[2][i] + k[3][i]) / 6;
    }
    EACH(i) b->r[10 + i] = input(b, i, size);
    memset(b->der, 0, sizeof b->der);
    b->time = time + size;
    b->steps++;
    return 0;
}
int fmi2SetReal(Block *b, Refs r, size_t n, const double *v) {
    while (n--) b->r[r[n]] = v[n];
    return 0;
}
int fmi2GetReal(Block *b, Refs r, size_t n, double *v) {
    while (n--) v[n] = r[n] / 10 == 2 ? output(b, r[n] - 20) : b->r[r[n]];
    return 0;
}
int fmi2SetRealInputDerivatives(Block *b, Refs r, size_t n, const int *order, const double *v) {
    while (n--) b->der[order[n] - 1][r[n] - 10] = v[n];
    return 0;
}
int fmi2GetDirectionalDerivative(Block *b, Refs y, size_t ny, Refs u, size_t nu, const double *seed, double *v) {
    for (size_t i = 0; i < ny; i++) {
        v[i] = 0;
        for (size_t j = 0; j < nu; j++) {
            double *entry = b->r + 10 * (y[i] - 20) + u[j] - 10;
            v[i] += (entry[400] + 3 * entry[500] * b->r[u[j]] * b->r[u[j]]) * seed[j];
        }
    }
    return 0;
}
int fmi2SetInteger(Block *b, Refs r, size_t n, const int *v) {
    while (n--) *(r[n] ? &b->top : &b->level) = v[n];
    return 0;
}
int fmi2GetInteger(Block *b, Refs r, size_t n, int *v) {
    while (n--) v[n] = r[n] == 0 ? b->level : b->top < 0 ? !b->level : b->level < b->top ? b->level + 1 : b->top;
    return 0;
}
int fmi2SetString(Block *b, Refs r, size_t n, const char **v) { snprintf(b->in, sizeof b->in, "%s", *v); return 0; }
int fmi2GetString(Block *b, Refs r, size_t n, const char **v) {
    snprintf(b->out, sizeof b->out, "%s/%d", b->in, b->steps);
    while (n--) v[n] = r[n] ? b->out : b->in;
    return 0;
}
int fmi2GetFMUstate(Block *b, Block **s) { *(*s = realloc(*s, sizeof *b)) = *b; return 0; }
int fmi2SetFMUstate(Block *b, Block *s) { *b = *s; return 0; }
int fmi2FreeFMUstate(Block *b, Block **s) { free(*s); *s = NULL; return 0; }
const char *fmi2GetVersion(void) { return "2.0"; }
#define ALWAYS(status, f) int f() { return status; }
ALWAYS(0, fmi2SetupExperiment) ALWAYS(0, fmi2EnterInitializationMode) ALWAYS(0, fmi2ExitInitializationMode)
ALWAYS(0, fmi2Terminate) ALWAYS(0, fmi2SetDebugLogging) ALWAYS(2, fmi2GetBooleanStatus) ALWAYS(2, fmi2GetRealStatus)
ALWAYS(3, fmi2GetBoolean) ALWAYS(3, fmi2SetBoolean)
