/* The FMI 2.0 functions of every unit. fmus.py puts the macros and `evaluate` before them. */

/* w holds inputs, states or memories, outputs, their derivatives or next values, and the guard. */
typedef struct { double w[SIZE], slope[INPUTS + 1], bend[INPUTS + 1], t; } Unit;
enum { NEXT = SIZE - 1 - STORED, GUARD = SIZE - 1 };

/* The variables at tau into the step, with the stored ones moved by h times k. */
static void look(const Unit *m, double tau, double h, const double *k, double *w) {
    for (int i = 0; i < INPUTS; i++) w[i] = m->w[i] + tau * (m->slope[i] + tau / 2 * m->bend[i]);
    for (int i = 0; i < STORED; i++) w[INPUTS + i] = m->w[INPUTS + i] + (k ? h * k[NEXT + i] : 0);
    evaluate(m->t + tau, w);
}
static void integrate(Unit *m, double tau, double h) {
    double a[SIZE], b[SIZE], c[SIZE], d[SIZE];
    look(m, tau, 0, 0, a), look(m, tau + h / 2, h / 2, a, b);
    look(m, tau + h / 2, h / 2, b, c), look(m, tau + h, h, c, d);
    for (int i = NEXT; i < GUARD; i++)
        m->w[INPUTS + i - NEXT] += h / 6 * (a[i] + 2 * b[i] + 2 * c[i] + d[i]);
}
static void euler(Unit *m, double tau, double h) {
    double a[SIZE];
    look(m, tau, 0, 0, a);
    for (int i = NEXT; i < GUARD; i++) m->w[INPUTS + i - NEXT] += h * a[i];
}
static void watch(Unit *m, double tau, double h) {
    double w[SIZE], low = tau, high = tau + h;
    if (look(m, high, 0, 0, w), w[GUARD] < 0) return;
    for (int i = 0; i < 50; i++) {
        double middle = (low + high) / 2;
        look(m, middle, 0, 0, w), *(w[GUARD] < 0 ? &low : &high) = middle;
    }
    look(m, high, 0, 0, w), memcpy(m->w + INPUTS, w + NEXT, STORED * sizeof *w);
}
int fmi2DoStep(Unit *m, double t, double H, int final) {
    long n = STORED ? ceil(H / SUBSTEP) : 0;
    m->t = t;
    for (long i = 0; i < n; i++) ADVANCE(m, i * H / n, H / n);
    for (int i = 0; i < INPUTS; i++)
        m->w[i] += H * (m->slope[i] + H / 2 * m->bend[i]), m->slope[i] = m->bend[i] = 0;
    return m->t = t + H, 0;
}
#define ACCESS(Type, T) \
    int fmi2Get##Type(Unit *m, const unsigned *r, size_t n, T *v) { \
        evaluate(m->t, m->w); \
        while (n--) v[n] = m->w[r[n]]; \
        return 0; \
    } \
    int fmi2Set##Type(Unit *m, const unsigned *r, size_t n, const T *v) { \
        while (n--) m->w[r[n]] = v[n]; \
        return 0; \
    }
ACCESS(Real, double) ACCESS(Integer, int) ACCESS(Boolean, int)
int fmi2SetRealInputDerivatives(Unit *m, const unsigned *r, size_t n, int *order, double *v) {
    while (n--) (order[n] == 1 ? m->slope : m->bend)[r[n]] = v[n];
    return 0;
}
int fmi2Reset(Unit *m) { return *m = (Unit){{START}}, 0; }
Unit *fmi2Instantiate() { Unit *m = malloc(sizeof *m); return fmi2Reset(m), m; }
void fmi2FreeInstance(Unit *m) { free(m); }
int fmi2GetFMUstate(Unit *m, Unit **s) { return *(*s = realloc(*s, sizeof *m)) = *m, 0; }
int fmi2SetFMUstate(Unit *m, Unit *s) { return *m = *s, 0; }
int fmi2FreeFMUstate(Unit *m, Unit **s) { return free(*s), *s = 0, 0; }
const char *fmi2GetVersion(void) { return "2.0"; }
const char *fmi2GetTypesPlatform(void) { return "default"; }
#define GIVES(status, name) int fmi2##name() { return status; }
GIVES(0, SetupExperiment) GIVES(0, EnterInitializationMode) GIVES(0, ExitInitializationMode)
GIVES(0, Terminate) GIVES(0, SetDebugLogging) GIVES(3, GetString) GIVES(3, SetString)
GIVES(2, GetStatus) GIVES(2, GetRealStatus) GIVES(2, GetIntegerStatus) GIVES(2, GetBooleanStatus)
GIVES(2, GetStringStatus) GIVES(3, CancelStep) GIVES(3, GetRealOutputDerivatives)
