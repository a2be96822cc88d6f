/* The floor: the FMI calls of a Jacobi ring of lag units, from a bare loop.
 * usage: floor LIBRARY UNITS STEPS [PASSES [INTEGERS]]
 * With PASSES, a mean that need not be whole, each step saves the states and is repeated.
 * With 0 PASSES, each step also reads an Integer from the first INTEGERS units. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(call) do { if (call) { fputs(#call " failed\n", stderr); exit(1); } } while (0)
#define EACH(i) for (int i = 0; i < n; i++)

int main(int argc, char **argv) {
    CHECK(argc < 4);
    int n = atoi(argv[2]), integers = argc > 5 ? atoi(argv[5]) : 0, integer;
    long steps = atol(argv[3]);
    double passes = argc > 4 ? atof(argv[4]) : 0, owed = 0;
    void *lib = dlopen(argv[1], RTLD_NOW);
    CHECK(!lib);
    void *(*instantiate)(const char *, int, const char *, const char *, void *, int, int) = dlsym(lib, "fmi2Instantiate");
    int (*setup)(void *, int, double, double, int, double) = dlsym(lib, "fmi2SetupExperiment");
    int (*enter)(void *) = dlsym(lib, "fmi2EnterInitializationMode");
    int (*leave)(void *) = dlsym(lib, "fmi2ExitInitializationMode");
    int (*set)(void *, const unsigned *, size_t, const double *) = dlsym(lib, "fmi2SetReal");
    int (*get)(void *, const unsigned *, size_t, double *) = dlsym(lib, "fmi2GetReal");
    int (*get_integer)(void *, const unsigned *, size_t, int *) = dlsym(lib, "fmi2GetInteger");
    int (*step)(void *, double, double, int) = dlsym(lib, "fmi2DoStep");
    int (*save)(void *, void **) = dlsym(lib, "fmi2GetFMUstate");
    int (*restore)(void *, void *) = dlsym(lib, "fmi2SetFMUstate");
    int (*discard)(void *, void **) = dlsym(lib, "fmi2FreeFMUstate");

    const unsigned U = 0, Y = 1, N = 1;
    const double h = 1e-3;
    void **unit = calloc(n, sizeof *unit), **state = calloc(n, sizeof *state);
    double *y = calloc(n, sizeof *y);
    EACH(i) {
        CHECK(!(unit[i] = instantiate("lag", 1, "", "", NULL, 0, 0)));
        CHECK(setup(unit[i], 0, 0, 0, 0, 0) || enter(unit[i]) || leave(unit[i]));
    }
    for (long k = 0; k < steps && !passes; k++) {
        EACH(i) CHECK(set(unit[i], &U, 1, &y[i ? i - 1 : n - 1]));
        EACH(i) CHECK(step(unit[i], k * h, h, 1));
        EACH(i) CHECK(get(unit[i], &Y, 1, &y[i]));
        for (int i = 0; i < integers; i++) CHECK(get_integer(unit[i], &N, 1, &integer));
    }
    for (long k = 0; k < steps && passes; k++) {
        EACH(i) CHECK(discard(unit[i], &state[i]) || save(unit[i], &state[i]));
        owed += passes;
        for (int again = 0; owed >= 1; again = 1, owed--) {
            if (again) EACH(i) CHECK(restore(unit[i], state[i]));
            EACH(i) CHECK(set(unit[i], &U, 1, &y[i ? i - 1 : n - 1]));
            EACH(i) CHECK(step(unit[i], k * h, h, 1));
            EACH(i) CHECK(get(unit[i], &Y, 1, &y[i]));
        }
    }
    printf("[[%.17g]]\n", y[0]);
}
