/* x = rate * t. A negative rate fails the step. */
#include "fmi2Functions.h"

static double values[2] = {0, 1};

void *fmi2Instantiate(const char *name, fmi2Type type, const char *guid, const char *uri,
                      const fmi2CallbackFunctions *callbacks, int visible, int logging) {
    return values;
}

void fmi2FreeInstance(void *c) {}
fmi2Status fmi2SetupExperiment(void *c, int a, double b, double t, int d, double e) { return 0; }
fmi2Status fmi2EnterInitializationMode(void *c) { return 0; }
fmi2Status fmi2ExitInitializationMode(void *c) { return 0; }
fmi2Status fmi2Terminate(void *c) { return 0; }

fmi2Status fmi2DoStep(void *c, double time, double size, int commit) {
    values[0] = values[1] * (time + size);
    return values[1] < 0 ? 3 : 0;
}

fmi2Status fmi2GetReal(void *c, const unsigned r[], size_t n, double v[]) {
    while (n--) v[n] = values[r[n]];
    return 0;
}

fmi2Status fmi2SetReal(void *c, const unsigned r[], size_t n, const double v[]) {
    while (n--) values[r[n]] = v[n];
    return 0;
}
