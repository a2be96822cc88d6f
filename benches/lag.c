/* lag: a tiny FMI 2.0 co-simulation FMU.   x' = -x + u + 1,  y = x.
 * One fmi2DoStep = `work` explicit Euler substeps (default 1). No global state.
 * Value references: Real 0=u 1=y 2=x 3=der(x); Integer 0=work 1=n, which equals it.
 * Needs no FMI headers. */
#include <stdlib.h>
#include <string.h>

#define API __attribute__((visibility("default")))
/* Built with -DWORK=n. With -DMASK=3, every fourth Real is the same one, for wide descriptions. */
#ifndef MASK
#define MASK ~0u
#endif
enum { OK = 0, DISCARD = 2, ERROR = 3 };
typedef unsigned vr_t;
typedef struct { double u, x, t; int work; } Lag;
static const Lag START = {0, 0, 0, WORK};

API const char *fmi2GetTypesPlatform(void) { return "default"; }
API const char *fmi2GetVersion(void) { return "2.0"; }
API int fmi2SetDebugLogging(Lag *m, int on, size_t n, const char *const c[]) { return OK; }
API Lag *fmi2Instantiate(const char *name, int type, const char *guid, const char *res,
                         const void *callbacks, int visible, int logging) {
    if (type != 1) return NULL;
    Lag *m = aligned_alloc(64, 64); /* a cache line each: no false sharing between threads */
    if (m) *m = START;
    return m;
}
API void fmi2FreeInstance(Lag *m) { free(m); }
API int fmi2SetupExperiment(Lag *m, int has_tol, double tol, double t0, int has_stop, double t1) {
    m->t = t0;
    return OK;
}
API int fmi2EnterInitializationMode(Lag *m) { return OK; }
API int fmi2ExitInitializationMode(Lag *m) { return OK; }
API int fmi2Terminate(Lag *m) { return OK; }
API int fmi2Reset(Lag *m) { *m = START; return OK; }

API int fmi2DoStep(Lag *m, double t, double h, int no_rollback) {
    double x = m->x, u = m->u, dt = h / m->work;
    for (int i = 0; i < m->work; i++) x += dt * (-x + u + 1);
    m->x = x;
    m->t = t + h;
    return OK;
}

API int fmi2GetReal(Lag *m, const vr_t vr[], size_t n, double v[]) {
    for (size_t i = 0; i < n; i++) switch (vr[i] & MASK) {
        case 0: v[i] = m->u; break;
        case 1: case 2: v[i] = m->x; break;
        case 3: v[i] = -m->x + m->u + 1; break;
        default: return ERROR;
    }
    return OK;
}
API int fmi2SetReal(Lag *m, const vr_t vr[], size_t n, const double v[]) {
    for (size_t i = 0; i < n; i++) switch (vr[i] & MASK) {
        case 0: m->u = v[i]; break;
        case 2: m->x = v[i]; break;
        default: return ERROR;
    }
    return OK;
}
API int fmi2GetInteger(Lag *m, const vr_t vr[], size_t n, int v[]) {
    for (size_t i = 0; i < n; i++) { if (vr[i] > 1) return ERROR; v[i] = m->work; }
    return OK;
}
API int fmi2SetInteger(Lag *m, const vr_t vr[], size_t n, const int v[]) {
    for (size_t i = 0; i < n; i++) { if (vr[i] || v[i] < 1) return ERROR; m->work = v[i]; }
    return OK;
}
#define NO_VARIABLES(f) API int f(Lag *m, const vr_t vr[], size_t n, void *v) { return n ? ERROR : OK; }
NO_VARIABLES(fmi2GetBoolean) NO_VARIABLES(fmi2SetBoolean)
NO_VARIABLES(fmi2GetString) NO_VARIABLES(fmi2SetString)

API int fmi2GetFMUstate(Lag *m, Lag **s) {
    if (!*s && !(*s = malloc(sizeof **s))) return ERROR;
    **s = *m;
    return OK;
}
API int fmi2SetFMUstate(Lag *m, Lag *s) { if (!s) return ERROR; *m = *s; return OK; }
API int fmi2FreeFMUstate(Lag *m, Lag **s) { if (s) { free(*s); *s = NULL; } return OK; }
API int fmi2SerializedFMUstateSize(Lag *m, Lag *s, size_t *n) { *n = sizeof *s; return OK; }
API int fmi2SerializeFMUstate(Lag *m, Lag *s, char *b, size_t n) {
    if (n < sizeof *s) return ERROR;
    memcpy(b, s, sizeof *s);
    return OK;
}
API int fmi2DeSerializeFMUstate(Lag *m, const char *b, size_t n, Lag **s) {
    if (n != sizeof **s || !(*s = malloc(n))) return ERROR;
    memcpy(*s, b, n);
    return OK;
}

API int fmi2GetRealStatus(Lag *m, int kind, double *v) { if (kind != 2) return DISCARD; *v = m->t; return OK; }
API int fmi2GetBooleanStatus(Lag *m, int kind, int *v) { if (kind != 3) return DISCARD; *v = 0; return OK; }
#define ALWAYS(status, f) API int f() { return status; }
ALWAYS(DISCARD, fmi2GetStatus) ALWAYS(DISCARD, fmi2GetIntegerStatus) ALWAYS(DISCARD, fmi2GetStringStatus)
ALWAYS(ERROR, fmi2GetDirectionalDerivative) ALWAYS(ERROR, fmi2CancelStep)
ALWAYS(ERROR, fmi2SetRealInputDerivatives) ALWAYS(ERROR, fmi2GetRealOutputDerivatives)
