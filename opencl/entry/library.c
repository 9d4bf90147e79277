// ---- entry/library.c: a model's functions, for an optimised library ----
// Needs: entry/pattern.c or entry/assembly.c; INSTRUCTIONS, the name under which to give them.
// Gives: that table, in the order in which entry/library_call.c reads it.
//
// A library holds the model twice, compiled with and without AVX2. See entry/library_choice.c.

#ifdef LATTICE_PARAMETERS
void *const INSTRUCTIONS[] = {form_volume, radius_effective, Iq};
#else

// Points read from the cache under one lock. Taking it costs as much as several of them, and
// another thread must not wait long.
#define POINTS_PER_LOCK 16

// The averages at the first of these q, and at as many of the next as the cache can give at once.
// Returns how many that is.
INLINE int next_averages(const double *shape, const double *contrasts, double unit, const double *q,
                         int count, Average *averages)
{
    int done = 0;
    if (!(fabs(q[0])*unit < INFINITY)) {
        averages->mean = averages->mean_square = NAN;
        return 1;
    }
#ifdef CACHE_SLOTS
    Slot *slot = find_slot(shape, contrasts);
    if (slot) {
        while (done < count && look_up(slot, fabs(q[done])*unit, averages + done)) done++;
        STORE(&slot->lock, 0);
    }
    if (done == count || !(fabs(q[done])*unit < INFINITY)) return done;
    direct_average(shape, contrasts, fabs(q[done])*unit, averages + done);
#else
    shape_average(shape, contrasts, fabs(q[0])*unit, averages);
#endif
    return done + 1;
}

// What sasmodels' loop over q does with Fq: adds <F^2> and <F> times `weight` to `sums`.
static void add_curve(const double *q, int count, double weight, double *sums, SLD_PARAMETERS,
                      SHAPE_PARAMETERS)
{
    REDUCE_SHAPE;
    double contrasts[LAYERS] = CONTRASTS;
    const double factor = reduce_contrasts(contrasts, unit);
    Average averages[POINTS_PER_LOCK];
    for (int i = 0; i < count;) {
        const int most = count - i < POINTS_PER_LOCK ? count - i : POINTS_PER_LOCK;
        const int done = next_averages(shape, contrasts, unit, q + i, most, averages);
        for (int j = 0; j < done; j++, i++) {
            sums[2*i] += weight*(factor*averages[j].mean_square*factor);
            sums[2*i + 1] += weight*(factor*averages[j].mean);
        }
    }
}

void *const INSTRUCTIONS[] = {form_volume, radius_effective, Fq, Iqabc, add_curve};

#endif
