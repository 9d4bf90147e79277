// ---- assembly/sizes.c: means over the sizes of the particles in an assembly ----
// Needs: assembly/damping.c; amplitude/particle.c; amplitude/prepare.c; LATTICE_DIMENSIONS.
// Gives: faded; Sizes, start_sizes, size_weight; Member, start_member, mean_amplitudes; Interference.
//
// Each particle is scaled by a Gaussian factor s of mean 1, which is not cut off: its amplitude
// s^3 F(s q) goes on smoothly through s = 0.

// exp(-x). As tinycc 0.9.26 builds it, an exp that underflows was seen to return its argument.
INLINE double faded(double x) { return x > 700.0 ? 0.0 : exp(-x); }

// The trapezoid rule, at s = 1 + j step for j from -side to side.
typedef struct {
    double spread, step;
    int side;
} Sizes;

// For a function with no frequency over x in s. The rule errs by about exp(-deviations^2/2).
INLINE void start_sizes(double spread, double x, double deviations, Sizes *sizes)
{
    sizes->spread = spread;
    sizes->step = 2.0*PI*spread/(x*spread + deviations);
    sizes->side = spread > 0.0 ? (int)(deviations*(x*spread + deviations)/(2.0*PI)) : 0;
}

INLINE double size_weight(const Sizes *sizes, int j)
{
    if (sizes->side == 0) return 1.0;
    const double step = sizes->step/sizes->spread;
    return 0.3989422804014327*step*exp(-0.5*squared(j*step));
}

// One of the particles, at one length of q.
typedef struct {
    Particle particle;
    Extent extent;
    double q, spread;
    double reach[2];  // from the origin, and from the c axis, at the mean size
    double growth;    // the factor by which the larger particles raise a band limit
    Tolerance tolerance;
} Member;

// The rounding error allowed in a mean amplitude, relative to the typical |F|. Few directions come
// near this bound, and they have little weight. A cubic lattice is approximated anyway.
#if FLOAT_SIZE <= 4
#  define MEMBER_ACCURACY 1.0e-4
#elif LATTICE_DIMENSIONS == 3
#  define MEMBER_ACCURACY 2.0e-6
#else
#  define MEMBER_ACCURACY 1.0e-7
#endif

static void start_member(const double *shape, const double *contrasts, double q, double spread,
                         Member *member)
{
    prepare(shape, contrasts, &member->particle, &member->extent);
    member->q = q;
    member->spread = spread;
    member->growth = 1.0 + 3.0*spread;
    member->reach[0] = member->reach[1] = 0.0;
    for (int layer = 0; layer < LAYERS; layer++) {
        double own[2];
        layer_reach(&member->particle, layer, own);
        for (int i = 0; i < 2; i++) member->reach[i] = fmax(member->reach[i], own[i]);
    }
    average_tolerance(&member->particle, q, MEMBER_ACCURACY, &member->tolerance);
}

// Sets the mean transform of a layer's unit solid, and tells whether it is accurate.
INLINE int damped_transform(const Member *member, int layer, const lanes *q, Transform *f)
{
    const Particle *particle = &member->particle;
#ifdef IS_BALL
    if (layer_is_sphere(particle, layer)) {
        const double x = member->q*particle->axes[layer][0] + TINY;
        const lanes x_squared = EVERY_LANE(x*x);
        ball_transform(&x_squared, &f->even);
        f->even += 4.0*PI*squared(member->spread)*sin(x)/x;
        f->even *= faded(0.5*squared(member->spread*x));
        f->odd = EVERY_LANE(0.0);
        return 1;
    }
#endif
    const lanes scaled[3] = {RADIAN*q[0], RADIAN*q[1], RADIAN*q[2]};
    lanes own[3];
    layer_vector(particle, layer, scaled, own);
    Sum sum;
    start_sum(&sum);
    sum.spread = member->spread/RADIAN;
    vertex_sum(layer_solid(particle, layer), own, &sum);
    f->even = (RADIAN*RADIAN*RADIAN)*sum.real;
    f->odd = (RADIAN*RADIAN*RADIAN)*sum.imaginary;
    const lanes strictness = 1.0/(member->tolerance.absolute
        + member->tolerance.relative*(f->even*f->even + f->odd*f->odd));
    const lanes q_squared = DOT(own, own), power = sum.power;
    Lanes risk;
    rounding_risk(&power, &q_squared, &strictness, &risk.all);
    int safe = 1;
    for (int lane = 0; lane < LANES; lane++) safe &= IS_SAFE(risk.each[lane]);
    return safe;
}

// Near a pole of the vertex sum, and for a layer off the origin, whose offset grows with the size.
static void size_by_size(const Member *member, const lanes *q, Transform *total)
{
    Sizes sizes;
    start_sizes(member->spread, member->q*member->reach[0], 6.4, &sizes);
    total->even = total->odd = EVERY_LANE(0.0);
    for (int j = -sizes.side; j <= sizes.side; j++) {
        const double s = 1.0 + j*sizes.step, weight = size_weight(&sizes, j)*s*s*s;
        const lanes scaled[3] = {s*q[0], s*q[1], s*q[2]};
        Transform f;
        amplitudes(&member->particle, scaled, &member->tolerance, &f);
        total->even += weight*f.even;
        total->odd += weight*f.odd;
    }
}

// The mean of F over sizes, for vectors of length member->q.
INLINE void mean_amplitudes_body(const Member *member, const lanes *q, Transform *total)
{
    const Particle *particle = &member->particle;
    total->even = total->odd = EVERY_LANE(0.0);
    for (int layer = 0; layer < LAYERS; layer++) {
        if (particle->weight[layer] == 0.0) continue;
        Transform f;
        if (layer_is_moved(particle, layer) || !damped_transform(member, layer, q, &f)) {
            size_by_size(member, q, total);
            return;
        }
        total->even += particle->weight[layer]*f.even;
        total->odd += particle->weight[layer]*f.odd;
    }
}

DISPATCH(mean_amplitudes, (const Member *member, const lanes *q, Transform *total),
    (member, q, total))

// <A (Z - 1)> is `ordered` - `alone`. The two are <A Z> and <A>, over the directions where Z is
// not 1, so neither is negative, and `alone` is at most the form factor.
typedef struct {
    double ordered, alone;
} Interference;

INLINE void add_interference(const Lanes *ordered, const Lanes *alone, Interference *sum)
{
    sum->ordered = sum->alone = 0.0;
    for (int lane = 0; lane < LANES; lane++) {
        sum->ordered += ordered->each[lane];
        sum->alone += alone->each[lane];
    }
}

// Neighbours whose weight in Z is under exp(-FORGOTTEN) count as none.
#define FORGOTTEN 25.0

// A longer order than this many spacings is taken as this, so that no peak is infinitely narrow.
#define LONGEST_ORDER 1.0e9
