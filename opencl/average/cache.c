// ---- average/cache.c: the average of a shape with free parameters, remembered across q ----
// Needs: prepare; average/regimes.c; average/grid.c.
// Gives: shape_average, and START_PASS where there is a cache.
//
// On the C path, sasmodels asks for one q at a time, in one pass over all q for each point of the
// dispersity mesh. All requests for one shape, at whatever size, sample one function of x = qD.
// Where there are enough of them, it pays to sweep that function's grid and read from it.
//
// No call becomes much slower. Any request may be the last, so each earns credit in proportion to
// its direct cost, and a pass sweeps from its own credit alone. But in a run of shapes that are
// all asked much the same, each starts with the credit that the one before earned, so the call
// that ends a run may waste one sweep.
//
// No thread ever waits: one that cannot take a slot's lock computes directly, and so does a child
// that was forked while it was held. The memory is CACHE_SLOTS slots, of which only the parts in
// use are ever touched.

#if !defined(SWEEP) || defined(USE_GPU)
#elif defined(__TINYC__) && (defined(__x86_64__) || defined(__i386__))
#  define CACHE_SLOTS 8
static int exchange(volatile int *place, int value)
{
    __asm__ __volatile__("xchgl %0, %1" : "+r"(value), "+m"(*place) : : "memory");
    return value;
}
#  define TAKE(lock) (!exchange(lock, 1))
#  define LOAD(place) (*(place))
#  define STORE(place, value) (*(place) = (value))
#elif defined(__GNUC__) && !defined(__TINYC__)
#  define CACHE_SLOTS 8
#  define TAKE(lock) (!__atomic_exchange_n(lock, 1, __ATOMIC_ACQUIRE))
#  define LOAD(place) __atomic_load_n(place, __ATOMIC_RELAXED)
#  define STORE(place, value) __atomic_store_n(place, value, __ATOMIC_RELEASE)
#endif

static void direct_average(const double *shape, const double *contrasts, double q, Average *result)
{
    Particle particle;
    Extent extent;
    prepare(shape, contrasts, &particle, &extent);
    particle_average(&particle, &extent, q, 0, 1, result);
}

#ifndef CACHE_SLOTS
#  define shape_average direct_average
#else

// The work that a request may pay for on top of its direct cost, as a share of that cost. Under 1,
// so that a call stays under twice the work even where the costs are misjudged.
#define INVESTMENT 0.7
// DIRECT_COST is crude for the smallest rules, so a pass first earns what two of them cost.
#define FIRST_DEBT 1800.0
// A grid is swept if its requests would cost this many times as much directly. The excess covers
// the requests that are computed directly while the credit builds up. With 1.25, the frustums and
// shells lose 10% on the short curve of benchmarks/timing.py; with 1.7, prisms lose their gain.
#define LEAST_GAIN 1.5
// How far past the largest x so far to sweep: a little where the shape before this one tells how
// far the requests will go, and more where nothing does, to keep the blocks few.
#define REACH_MARGIN 1.02
#define REACH_GROWTH 1.3
// Where a sweep to the forecast range would not pay, a shorter one must gain this many times more
// than usual. The last shape may have been asked for a few high q, and this one for many low q.
#define OVERRULING 3.0
// Shapes are a run if the costs of their requests differ by less than this factor.
#define RUN_LIKENESS 2.0
// Tries for a lock. A look-up holds it for less time than these take.
#define LOCK_TRIES 500

// What has been asked of a shape: the direct cost of all requests, and their largest x.
typedef struct {
    double cost, reach;
} Demand;

typedef struct {
    volatile int lock;
    int in_use, pass;
    double shape[SHAPE_LENGTH], contrasts[LAYERS];
    Particle particle;
    Extent extent;
    double credit;
    // A fit or a dispersity asks much the same of one shape after another.
    Demand demand, forecast;
    int is_in_run;  // whether the forecast for the shape before this one came true
    Grid grid;
} Slot;

static Slot cache_slots[CACHE_SLOTS];
static volatile int cache_pass, newest_slot;

// sasmodels asks for the volume before each pass.
#define START_PASS() STORE(&cache_pass, (LOAD(&cache_pass) + 1) & 0xfffffff)

INLINE int take_lock(Slot *slot)
{
    for (int tries = 0; LOAD(&slot->lock) || !TAKE(&slot->lock); tries++) {
        if (tries == LOCK_TRIES) return 0;
    }
    return 1;
}

INLINE int holds(const Slot *slot, const double *shape, const double *contrasts)
{
    for (int i = 0; i < SHAPE_LENGTH; i++) if (slot->shape[i] != shape[i]) return 0;
    for (int i = 0; i < LAYERS; i++) if (slot->contrasts[i] != contrasts[i]) return 0;
    return slot->in_use;
}

// The locked slot of a shape that is not the newest: its own, or else the oldest, emptied for it.
// 0 if a slot is busy, since that may be the shape's.
static Slot *find_slot(const double *shape, const double *contrasts)
{
    const int newest = LOAD(&newest_slot);
    Demand forecast = {0.0, 0.0};
    Slot *slot = 0;
    int index = 0, is_in_run = 0;
    for (int age = 0; age < CACHE_SLOTS; age++) {
        if (slot) STORE(&slot->lock, 0);
        index = (newest + CACHE_SLOTS - age)%CACHE_SLOTS;
        slot = cache_slots + index;
        if (!take_lock(slot)) return 0;
        if (holds(slot, shape, contrasts)) return slot;
        if (age == 0 && slot->in_use) {
            forecast = slot->demand;
            is_in_run = forecast.cost < RUN_LIKENESS*slot->forecast.cost
                && slot->forecast.cost < RUN_LIKENESS*forecast.cost;
        }
    }
    for (int i = 0; i < SHAPE_LENGTH; i++) slot->shape[i] = shape[i];
    for (int i = 0; i < LAYERS; i++) slot->contrasts[i] = contrasts[i];
    prepare(shape, contrasts, &slot->particle, &slot->extent);
    clear_grid(&slot->grid, &slot->particle, &slot->extent);
    slot->forecast = forecast;
    slot->demand.cost = slot->demand.reach = 0.0;
    slot->is_in_run = is_in_run;
    slot->pass = LOAD(&cache_pass);
    slot->credit = is_in_run ? forecast.cost : -FIRST_DEBT;
    slot->in_use = 1;
    STORE(&newest_slot, index);
    return slot;
}

// The nodes up to `reach`, or 0 if requests of this cost would not gain enough by them.
static int goal_that_pays(const Grid *grid, double reach, double cost)
{
    const int goal = NODES_NEEDED(fmin(reach, EXACT_LIMIT));
    return cost < LEAST_GAIN*grid_cost(grid, goal) ? 0 : goal;
}

// Sweeps towards the nodes that x needs, if that is likely to pay, as far as the credit goes.
static void invest(Slot *slot, double x)
{
    const Demand *demand = &slot->demand, *forecast = &slot->forecast;
    const double foreseen = REACH_MARGIN*forecast->reach;
    double cost = demand->cost;
    int goal = 0;
    if (demand->reach < foreseen) {
        // In a run no request waits for the credit, so any gain will do.
        const double expected = slot->is_in_run ? LEAST_GAIN*forecast->cost : forecast->cost;
        goal = goal_that_pays(&slot->grid, foreseen, fmax(cost, expected));
        cost /= OVERRULING;
    }
    if (!goal) goal = goal_that_pays(&slot->grid, REACH_GROWTH*demand->reach, cost);
    if (!goal) return;
    extend_grid(&slot->grid, &slot->particle, &slot->extent, NODES_NEEDED(x), goal, &slot->credit);
}

// Whether the slot could give the average.
INLINE int look_up(Slot *slot, double q, Average *result)
{
    const double x = q*slot->extent.diameter, cost = DIRECT_COST(x, slot->grid.breadth);
    if (!(x < EXACT_LIMIT)) return 0;
    const int pass = LOAD(&cache_pass);
    if (slot->pass != pass) {
        slot->pass = pass;
        slot->credit = -FIRST_DEBT;
    }
    slot->credit += INVESTMENT*cost;
    slot->demand.cost += cost;
    if (x > slot->demand.reach) slot->demand.reach = x;
    if (slot->grid.finished < NODES_NEEDED(x)) {
        invest(slot, x);
        if (slot->grid.finished < NODES_NEEDED(x)) return 0;
    }
    // Interpolation is too inexact in a deep minimum, and more so where the layers cancel.
    double depth = read_grid(&slot->grid, x, result);
    if (LAYERS > 1) depth *= surviving_share(&slot->particle, q);
    if (!(depth > DEEPEST)) return 0;
    slot->credit += cost;  // what the look-up has saved
    return 1;
}

INLINE void shape_average(const double *shape, const double *contrasts, double q, Average *result)
{
    Slot *slot = cache_slots + LOAD(&newest_slot);
    if (!take_lock(slot)) {
        slot = 0;
    } else if (!holds(slot, shape, contrasts)) {
        STORE(&slot->lock, 0);
        slot = find_slot(shape, contrasts);
    }
    if (slot) {
        const int found = look_up(slot, q, result);
        STORE(&slot->lock, 0);
        if (found) return;
    }
    direct_average(shape, contrasts, q, result);
}

#endif
