// ---- assembly/stretches.c: Z of a stack or a layer as polynomials, remembered across q ----
// Needs: assembly/row.c or assembly/layer.c; assembly/sizes.c; average/cache.c, for its locks; the
// tables CHEBYSHEV_* and NEAREST_NEIGHBOUR of kernels/assembly.py.
// Gives: fit_chebyshev, read_chebyshev; Stretch, Walk, start_walk, next_stretch, end_walk.
//
// The stretches follow each other from t = 0, and are short where a peak is near. They do not
// depend on q, so the C path keeps those of the latest order. No thread waits for them: one that
// cannot take the lock makes its own, which are the same.

// From the values at the `count` rising nodes of CHEBYSHEV_NODE from `first` on.
INLINE void fit_chebyshev(const Lanes *values, int first, const int count, double *terms)
{
    lanes sums[PANEL_TERMS];
    for (int n = 0; n < count; n++) sums[n] = EVERY_LANE(0.0);
    for (int j = 0; j < count; j += LANES) {
        Lanes x;
        for (int lane = 0; lane < LANES; lane++) x.each[lane] = CHEBYSHEV_NODE[first + j + lane];
        lanes here = (2.0/count)*values[j/LANES].all, before = x.all*here;
        for (int n = 0; n < count; n++) {
            const lanes next = 2.0*x.all*here - before;
            sums[n] += here;
            before = here;
            here = next;
        }
    }
    for (int n = 0; n < count; n++) {
        const Lanes sum = {sums[n]};
        terms[n] = 0.0;
        for (int lane = 0; lane < LANES; lane++) terms[n] += sum.each[lane];
    }
    terms[0] *= 0.5;
}

// Clenshaw's recurrence, for the even and the odd terms apart, which makes two shorter chains.
INLINE void read_chebyshev(const double *terms, const int count, const lanes *x, lanes *value)
{
    const lanes y = 4.0*(*x)*(*x) - 2.0;
    lanes even = EVERY_LANE(0.0), odd = even, even_before = even, odd_before = even;
    for (int n = count - 4; n >= 0; n -= 4) {
        even_before = (terms[n + 2] - even_before) + y*even;
        odd_before = (terms[n + 3] - odd_before) + y*odd;
        even = (terms[n] - even) + y*even_before;
        odd = (terms[n + 1] - odd) + y*odd_before;
    }
    *value = even - 0.5*y*even_before + (*x)*(odd - odd_before);
}

typedef struct {
    double start, end, terms[STRETCH_TERMS];
} Stretch;

static void make_stretch(const Order *order, double start, Stretch *stretch)
{
    const double room = fmin(stretch_room(order, start), LONGEST_STRETCH);
    stretch->start = start;
    stretch->end = start + fmax(room, 64.0*ROUNDING*start);
    double t[STRETCH_TERMS], z[STRETCH_TERMS];
    for (int j = 0; j < STRETCH_TERMS; j++) {
        t[j] = start + 0.5*(stretch->end - start)*(1.0 + CHEBYSHEV_NODE[PANEL_TERMS + j]);
    }
    lattice_factors(order, t, z);
    Lanes values[STRETCH_TERMS/LANES];
    for (int j = 0; j < STRETCH_TERMS; j += LANES) {
        for (int lane = 0; lane < LANES; lane++) values[j/LANES].each[lane] = z[j + lane];
    }
    fit_chebyshev(values, PANEL_TERMS, STRETCH_TERMS, stretch->terms);
}

#ifdef CACHE_SLOTS
#  define KEPT_STRETCHES 16384  // 2 MB, of which only the part in use is ever touched
static volatile int kept_lock;
static int kept_count;
static Order kept_order;
static Stretch kept_stretches[KEPT_STRETCHES];
#endif

typedef struct {
    Order order;
    int passed, has_lock;
    Stretch stretch;
} Walk;

INLINE void start_walk(const Order *order, Walk *walk)
{
    walk->order = *order;
    walk->passed = walk->has_lock = 0;
    walk->stretch.end = 0.0;
#ifdef CACHE_SLOTS
    walk->has_lock = TAKE(&kept_lock);
    if (!walk->has_lock) return;
    if (kept_order.decay != order->decay || kept_order.disorder != order->disorder) kept_count = 0;
    kept_order = *order;
#endif
}

// Moves on to the next stretch, and returns 0 if Z is 1 from here on.
INLINE int next_stretch(Walk *walk)
{
    const double start = walk->stretch.end;
    if (NEAREST_NEIGHBOUR*decay_at(&walk->order, start) > FORGOTTEN) return 0;
#ifdef CACHE_SLOTS
    if (walk->has_lock && walk->passed < KEPT_STRETCHES) {
        Stretch *kept = kept_stretches + walk->passed;
        if (walk->passed++ == kept_count) {
            make_stretch(&walk->order, start, kept);
            kept_count++;
        }
        walk->stretch = *kept;
        return 1;
    }
#endif
    make_stretch(&walk->order, start, &walk->stretch);
    return 1;
}

INLINE void end_walk(const Walk *walk)
{
#ifdef CACHE_SLOTS
    if (walk->has_lock) STORE(&kept_lock, 0);
#endif
}
