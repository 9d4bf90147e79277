// ---- cache.c: the average of a shape with free parameters, remembered across sizes ----
//
// On the C path sasmodels sweeps over q once for each point of the dispersity mesh. While only the
// size changes, those sweeps sample one function of x = qD, so it pays to fill panels of it.
//
// No call becomes much slower: within a sweep, each request earns credit in proportion to its
// direct cost, and nodes are computed from that credit alone. No thread ever waits: one that
// cannot take a slot's lock computes directly, and so does a child that was forked while it was
// held. The memory is CACHE_SLOTS slots, of which only the panels in use are ever touched.

#if defined(USE_GPU) || FLOAT_SIZE != 8 || defined(POLYHEDRON_NO_CACHE)
#elif defined(__TINYC__) && (defined(__x86_64__) || defined(__i386__))
#  define CACHE_SLOTS 16
static int exchange(volatile int *place, int value)
{
    __asm__ __volatile__("xchgl %0, %1" : "+r"(value), "+m"(*place) : : "memory");
    return value;
}
#  define TAKE(lock) (!exchange(lock, 1))
#  define LOAD(place) (*(place))
#  define STORE(place, value) (*(place) = (value))
#elif defined(__GNUC__) && !defined(__TINYC__)
#  define CACHE_SLOTS 16
#  define TAKE(lock) (!__atomic_exchange_n(lock, 1, __ATOMIC_ACQUIRE))
#  define LOAD(place) __atomic_load_n(place, __ATOMIC_RELAXED)
#  define STORE(place, value) __atomic_store_n(place, value, __ATOMIC_RELEASE)
#endif

static void prepare(const double *shape, const double *contrasts, Particle *particle,
                    Extent *extent)
{
    build_particle(shape, contrasts, particle);
    solid_extent(&particle->solid, particle->axes[0], extent);
}

static void direct_average(const double *shape, const double *contrasts, double q, Average *result)
{
    Particle particle;
    Extent extent;
    prepare(shape, contrasts, &particle, &extent);
    particle_average(&particle, &extent, q, result);
}

#ifndef CACHE_SLOTS
#  define shape_average direct_average
#else

#define CACHE_PANELS ((int)EXACT_LIMIT/(int)PANEL_WIDTH)
// The extra work that a request may pay for, as a share of its direct cost.
#define CACHE_INVESTMENT 0.5
// Interpolation errs relative to the panel's mean, so a value far below that is computed directly;
// the sooner, the more digits the layers have cancelled.
#define CACHE_DEPTH 2.0e-2
#define DIRECT_COST(x) squared((x) + 30.0)

typedef struct {
    volatile int lock;
    int in_use, sweep, revisited;
    double shape[SHAPE_LENGTH], contrasts[LAYERS];
    Particle particle;
    Extent extent;
    double thinness, last_x, credit;
    // A panel holds values at its first `nodes` nodes, and coefficients once it has them all.
    int nodes[CACHE_PANELS];
    double panels[CACHE_PANELS*2*PANEL_NODES];
} Slot;

static Slot cache_slots[CACHE_SLOTS];
static volatile int cache_sweep;

// sasmodels asks for the volume before each sweep.
#define START_SWEEP() STORE(&cache_sweep, (LOAD(&cache_sweep) + 1) & 0xfffffff)

// The locked slot of a shape, emptied if it held another; or 0 if it is busy.
static Slot *take_slot(const double *shape, const double *contrasts)
{
    union { double value; uint64_t bits; } digest = {0.0};
    for (int i = 0; i < SHAPE_LENGTH; i++) digest.value = 1.37*digest.value + shape[i];
    for (int i = 0; i < LAYERS; i++) digest.value = 1.37*digest.value + contrasts[i];
    Slot *slot = &cache_slots[(digest.bits*0x9e3779b97f4a7c15ULL >> 40)%CACHE_SLOTS];
    // A look-up holds the lock for less time than these tries take.
    for (int tries = 0; LOAD(&slot->lock) || !TAKE(&slot->lock); tries++) {
        if (tries == 500) return 0;
    }

    int same = slot->in_use;
    for (int i = 0; i < SHAPE_LENGTH; i++) same &= slot->shape[i] == shape[i];
    for (int i = 0; i < LAYERS; i++) same &= slot->contrasts[i] == contrasts[i];
    const int sweep = LOAD(&cache_sweep);
    if (!same) {
        for (int i = 0; i < SHAPE_LENGTH; i++) slot->shape[i] = shape[i];
        for (int i = 0; i < LAYERS; i++) slot->contrasts[i] = contrasts[i];
        for (int i = 0; i < CACHE_PANELS; i++) slot->nodes[i] = 0;
        prepare(shape, contrasts, &slot->particle, &slot->extent);
        const double *axes = slot->particle.axes[0];
        slot->thinness = 2.0*fmin(axes[0], fmin(axes[1], axes[2]))/slot->extent.diameter;
        slot->in_use = 1;
    }
    if (!same || slot->sweep != sweep) {
        slot->sweep = sweep;
        slot->revisited = same;
        slot->credit = 0.0;
        slot->last_x = -PANEL_WIDTH;
    }
    return slot;
}

static void values_to_coefficients(double *panel)
{
    double values[2*PANEL_NODES];
    for (int i = 0; i < 2*PANEL_NODES; i++) values[i] = panel[i];
    for (int k = 0; k < PANEL_NODES; k++) {
        double mean = 0.0, mean_square = 0.0;
        for (int j = 0; j < PANEL_NODES; j++) {
            const double cosine = PANEL_COSINE[k*(2*j + 1)%(4*PANEL_NODES)];
            mean += cosine*values[2*j];
            mean_square += cosine*values[2*j + 1];
        }
        panel[2*k] = mean*(k ? 2.0 : 1.0)/PANEL_NODES;
        panel[2*k + 1] = mean_square*(k ? 2.0 : 1.0)/PANEL_NODES;
    }
}

static void fill_panel(Slot *slot, int index)
{
    double *panel = &slot->panels[2*PANEL_NODES*index];
    while (slot->nodes[index] < PANEL_NODES) {
        const int j = slot->nodes[index];
        const double x = PANEL_WIDTH*(index + 0.5 + 0.5*PANEL_COSINE[2*j + 1]);
        if (slot->credit < DIRECT_COST(x)) return;
        slot->credit -= DIRECT_COST(x);
        Average value;
        exact_average(&slot->particle, &slot->extent, x/slot->extent.diameter, &value);
        panel[2*j] = value.mean*FLATTENING(x, 1.0);
        panel[2*j + 1] = value.mean_square*FLATTENING(x, 1.0)*FLATTENING(x, slot->thinness);
        slot->nodes[index]++;
    }
    values_to_coefficients(panel);
}

// Whether the slot could give the average.
static int look_up(Slot *slot, double q, Average *result)
{
    const double x = q*slot->extent.diameter;
    if (!(x < EXACT_LIMIT - 1.0e-6)) return 0;
    const int offset = PANEL_OFFSET(x), index = offset/(2*PANEL_NODES);
    // In its first sweep a shape may never come back, so only q denser than the nodes will pay.
    const int dense = fabs(x - slot->last_x) < 0.7*PANEL_WIDTH/PANEL_NODES;
    slot->last_x = x;
    if (slot->nodes[index] < PANEL_NODES) {
        if (!slot->revisited && !dense) return 0;
        slot->credit += CACHE_INVESTMENT*DIRECT_COST(x);
        fill_panel(slot, index);
        if (slot->nodes[index] < PANEL_NODES) return 0;
    }
    READ_PANEL(slot->panels, offset, x, slot->thinness, (*result));
    const double flat = result->mean_square*FLATTENING(x, 1.0)*FLATTENING(x, slot->thinness);
    const double least = CACHE_DEPTH*slot->panels[offset + 1];
    if (!(flat*surviving_share(&slot->particle, q) > least)) return 0;
    slot->credit += DIRECT_COST(x);  // what the look-up has saved
    return 1;
}

static void shape_average(const double *shape, const double *contrasts, double q, Average *result)
{
    Slot *slot = take_slot(shape, contrasts);
    if (slot) {
        const int found = look_up(slot, q, result);
        STORE(&slot->lock, 0);
        if (found) return;
    }
    direct_average(shape, contrasts, q, result);
}

#endif
