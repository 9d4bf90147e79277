// ---- amplitude/particle.c: a particle of several layers, and its F(q) ----
// Needs: LAYERS; amplitude/by_vertices.c and amplitude/by_faces.c.
// Gives: Particle, the functions layer_*, add_layer, amplitudes, average_tolerance.

// A particle is LAYERS copies of one unit solid, each stretched along a, b and c, outermost
// first. A weight is the step in contrast at the layer's surface times the product of its axes.
typedef struct {
    Solid solid;
    double axes[LAYERS][3], weight[LAYERS];
} Particle;

INLINE const Solid *layer_solid(const Particle *particle, int layer) { return &particle->solid; }

// q as the layer's unit solid sees it.
INLINE void layer_vector(const Particle *particle, int layer, const lanes *q, lanes *own)
{
    const double *axes = particle->axes[layer];
    own[0] = q[0]*axes[0];
    own[1] = q[1]*axes[1];
    own[2] = q[2]*axes[2];
}

// A sphere has no vertex sum.
INLINE int layer_is_sphere(const Particle *particle, int layer) { return 0; }

// Whether the layer's centroid lies off the origin.
INLINE int layer_is_moved(const Particle *particle, int layer) { return 0; }

// The product of q and the layer's centroid.
INLINE void layer_phase(const Particle *particle, int layer, const lanes *q, lanes *phase)
{
    *phase = EVERY_LANE(0.0);
}

// Adds a layer's share of F(q): by its vertices where that is accurate, else by its faces.
INLINE void add_layer(const Particle *particle, int layer, const lanes *q,
                      const Tolerance *tolerance, Transform *total)
{
    const Solid *solid = layer_solid(particle, layer);
    lanes own[3];
    layer_vector(particle, layer, q, own);
    Transform f;
    Lanes risk;
    risky_transform(solid, own, tolerance, &f, &risk);
    int safe = 1;
    for (int lane = 0; lane < LANES; lane++) safe &= IS_SAFE(risk.each[lane]);
    if (!safe) solid_transform(solid, own, &f);
    total->even += particle->weight[layer]*f.even;
    total->odd += particle->weight[layer]*f.odd;
}

INLINE void amplitudes_body(const Particle *particle, const lanes *q, const Tolerance *tolerance,
                            Transform *result)
{
    Transform total;
    total.even = total.odd = EVERY_LANE(0.0);
    for (int layer = 0; layer < LAYERS; layer++) {
        if (particle->weight[layer] != 0.0) add_layer(particle, layer, q, tolerance, &total);
    }
    result->even = total.even;
    result->odd = total.odd;
}

DISPATCH(amplitudes,
    (const Particle *particle, const lanes *q, const Tolerance *tolerance, Transform *result),
    (particle, q, tolerance, result))

// About how much of the layers' amplitudes is left in their sum: little, for a thin hollow shell.
INLINE double surviving_share(const Particle *particle, double q)
{
    if (LAYERS == 1) return 1.0;
    const double outer = particle->weight[0], inner = particle->weight[LAYERS - 1];
    const double thickness = particle->axes[0][0] - particle->axes[LAYERS - 1][0];
    const double share = fabs(outer + inner)/(fabs(outer) + fabs(inner) + TINY) + q*thickness;
    return fmin(share, 1.0);
}

// For a value that enters an average, where errors count against the typical |F| and, being of
// either sign, matter less the more directions there are.
INLINE void average_tolerance(const Particle *particle, double q, double accuracy,
                              Tolerance *tolerance)
{
    const double *axes = particle->axes[0];
    accuracy *= surviving_share(particle, q);
    const double a = 1.0 + q*axes[0], b = 1.0 + q*axes[1], c = 1.0 + q*axes[2];
    const double thinnest = a < b ? (a < c ? a : c) : (b < c ? b : c);
    const double slack = 1.0 + 0.1*thinnest;
    tolerance->absolute = squared(4.0*accuracy*slack)/(a*b*c*thinnest);
    tolerance->relative = accuracy*accuracy;
    tolerance->inverse_ceiling = 0.0;
}
