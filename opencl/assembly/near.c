// ---- assembly/near.c: the smooth part of Z of a cubic lattice, from the near neighbours ----
// Needs: assembly/sizes.c; average/wedge.c; and of kernels/assembly.py: SPLIT, LATTICE_PERIOD, the
// tables NEAR_* with their sizes, and SHORT_*.
// Gives: Near, start_near, near_interference, near_mean.
//
// As in Ewald's method, a neighbour's weight is split in two:
//     exp(-w R) = 2 w/sqrt(pi) times the integral of exp(-(w u)^2 - (R/2u)^2) over u > 0.
// The part from u below SPLIT dies off within a few neighbours, and is summed here in every
// direction of q. Lengths are in units of the cell, and w is the cell over the domain length.
//
// A row of NEAR_VECTOR holds a vector in steps of 1/LATTICE_PERIOD, and the number of neighbours
// that it stands for with every choice of signs. The rows rise in length.

typedef struct {
    int steps[NEAR_VECTORS][3];
    double weight[NEAR_VECTORS], distance[NEAR_VECTORS];
} Near;

// Strain blurs Z by `blur`.
static void start_near(double width, double blur, Near *near)
{
    const double end = fmin(SPLIT, 3.6/width);  // past which the integrand is under 2e-6
    double share = 0.0;
    for (int i = 0; i < NEAR_VECTORS; i++) {
        int *steps = near->steps[i];
        for (int axis = 0; axis < 3; axis++) steps[axis] = (int)NEAR_VECTOR[4*i + axis];
        const double distance = near->distance[i] = sqrt((double)DOT(steps, steps))/LATTICE_PERIOD;
        if (i == 0 || distance != near->distance[i - 1]) {
            share = 0.0;
            for (int j = 0; j < SHORT_NODES; j++) {
                const double u = end*SHORT_NODE[j];
                const double exponent = squared(width*u) + squared(0.5*distance/u);
                share += SHORT_WEIGHT[j]*faded(exponent + 0.5*squared(blur*distance));
            }
        }
        near->weight[i] = 1.1283791670955126*width*end*share*NEAR_VECTOR[4*i + 3];
    }
}

// The mean of this part of Z over all directions.
static double near_mean(const Near *near, double q)
{
    double sum = 0.0;
    for (int i = 0; i < NEAR_VECTORS; i++) {
        const double x = q*near->distance[i] + TINY;
        sum += near->weight[i]*sin(x)/x;
    }
    return sum;
}

// `cell` turns a member's q into that of the lattice.
INLINE void near_sum(const Near *near, const lanes *q, double cell, lanes *z)
{
    lanes waves[3][NEAR_STEPS + 1], unused;
    for (int axis = 0; axis < 3; axis++) {
        lanes *own = waves[axis];
        own[0] = EVERY_LANE(1.0);
        PRECISE_SINE_COSINE((cell/LATTICE_PERIOD)*q[axis], unused, own[1]);
        for (int n = 2; n <= NEAR_STEPS; n++) own[n] = 2.0*own[1]*own[n - 1] - own[n - 2];
    }
    (void)unused;
    *z = EVERY_LANE(0.0);
    for (int i = 0; i < NEAR_VECTORS; i++) {
        const int *steps = near->steps[i];
        *z += (near->weight[i]*waves[0][steps[0]])*(waves[1][steps[1]]*waves[2][steps[2]]);
    }
}

// <A Z> for this part of Z, and <A>. The `extent` is that of the product.
INLINE void near_interference_body(const Member *member, const Extent *extent, const Near *near,
                                   double cell, Interference *result)
{
    Wedge wedge;
    start_wedge(extent, member->q, &wedge);
    Lanes ordered = {EVERY_LANE(0.0)}, alone = ordered;
    for (int ring = 0; ring < wedge.rings; ring += LANES) {
        Rings rings;
        Azimuths azimuths;
        wedge_rings(&wedge, ring, &rings);
        for (int j = 0; j < rings.count; j++) {
            if (!(j & (LANES - 1))) ring_azimuths(&wedge, &rings, j, 1, &azimuths);
            lanes q[3], weight, z;
            ring_direction(&wedge, &rings, &azimuths, j & (LANES - 1), member->q, q, &weight);
            Transform f;
            mean_amplitudes(member, q, &f);
            near_sum(near, q, cell, &z);
            weight *= f.even*f.even + f.odd*f.odd;
            alone.all += weight;
            ordered.all += weight*z;
        }
    }
    add_interference(&ordered, &alone, result);
}

DISPATCH(near_interference,
    (const Member *member, const Extent *extent, const Near *near, double cell,
     Interference *result),
    (member, extent, near, cell, result))
