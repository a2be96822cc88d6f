/* Gives back each input: y = k u + p, and an output for every other type. `area` is the integral
   of the held u. */
#include <stdio.h>
#include <stdlib.h>

enum { U, K, P, AREA, LEVEL, Y, TWICE_K };
typedef struct { double real[5]; int integer[2], boolean; char text[64]; } Echo;
typedef const unsigned *Refs;
#define EACH(statement) { for (size_t i = 0; i < n; i++) statement; return 0; }

void *fmi2Instantiate(void) {
    Echo *e = calloc(1, sizeof *e);
    e->real[K] = 1;
    e->real[U] = 0.5;
    e->integer[1] = 1;
    return e;
}
void fmi2FreeInstance(Echo *e) { free(e); }
int fmi2SetupExperiment(void) { return 0; }
int fmi2EnterInitializationMode(void) { return 0; }
int fmi2ExitInitializationMode(void) { return 0; }
int fmi2Terminate(void) { return 0; }
int fmi2DoStep(Echo *e, double t, double h) {
    e->real[AREA] += h * e->real[U];
    return 0;
}

static double real(const double *r, unsigned at) {
    return at == Y ? r[K] * r[U] + r[P] : at == TWICE_K ? 2 * r[K] : r[at % 10];
}
int fmi2GetReal(Echo *e, Refs at, size_t n, double *v) EACH(v[i] = real(e->real, at[i]))
int fmi2SetReal(Echo *e, Refs at, size_t n, double *v) EACH(e->real[at[i]] = v[i])
int fmi2GetInteger(Echo *e, Refs at, size_t n, int *v) EACH(v[i] = e->integer[at[i] % 10])
int fmi2SetInteger(Echo *e, Refs at, size_t n, int *v) EACH(e->integer[at[i]] = v[i])
int fmi2GetBoolean(Echo *e, Refs at, size_t n, int *v) EACH(v[i] = e->boolean)
int fmi2SetBoolean(Echo *e, Refs at, size_t n, int *v) EACH(e->boolean = v[i])
int fmi2GetString(Echo *e, Refs at, size_t n, char **v) EACH(v[i] = e->text)
int fmi2SetString(Echo *e, Refs at, size_t n, char **v) EACH(snprintf(e->text, 64, "%s", v[i]))
