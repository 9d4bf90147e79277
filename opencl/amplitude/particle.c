// ---- amplitude/particle.c: a particle of several layers, and its F(q) ----
// Needs: LAYERS; amplitude/by_vertices.c and amplitude/by_faces.c. LAYERS_MOVE if a layer can lie
// off the origin, CORE_TURNS if the last one can turn, and IS_BALL if one is a sphere.
// Gives: Particle, the functions layer_*, add_sphere, amplitudes, average_tolerance.

// Each layer is a unit solid, stretched along a, b and c, then turned and moved. The outermost
// comes first. A weight is the step in contrast at the layer's surface times the product of its
// axes.
typedef struct {
    Solid solid[LAYERS];
    double axes[LAYERS][3], weight[LAYERS];
#if LAYERS > 1
    // Only for an average: how much of the layers' amplitudes is left in their sum at q = 0, and
    // about how far apart their surfaces lie.
    double net_share, gap;
#endif
#ifdef LAYERS_MOVE
    double offset[LAYERS][3];
#endif
#ifdef CORE_TURNS
    double turn[3][3];
#endif
} Particle;

// A macro, since sasmodels cannot mark a function for CUDA that returns a pointer.
#define layer_solid(particle, layer) (&(particle)->solid[layer])

#ifdef CORE_TURNS
// Rz(phi) Ry(theta) Rz(psi), in degrees.
INLINE void set_turn(Particle *particle, double phi, double theta, double psi)
{
    double s[3], c[3];
    SINCOS(phi*(PI/180.0), s[0], c[0]);
    SINCOS(theta*(PI/180.0), s[1], c[1]);
    SINCOS(psi*(PI/180.0), s[2], c[2]);
    const double first[3] = {c[1]*c[2], -c[1]*s[2], s[1]}, second[3] = {s[2], c[2], 0.0};
    const double third[3] = {-s[1]*c[2], s[1]*s[2], c[1]};
    for (int i = 0; i < 3; i++) {
        particle->turn[0][i] = c[0]*first[i] - s[0]*second[i];
        particle->turn[1][i] = s[0]*first[i] + c[0]*second[i];
        particle->turn[2][i] = third[i];
    }
}
#endif

// q as the layer's unit solid sees it.
INLINE void layer_vector(const Particle *particle, int layer, const lanes *q, lanes *own)
{
    const double *axes = particle->axes[layer];
#ifdef CORE_TURNS
    if (layer == LAYERS - 1) {
        const double *a = particle->turn[0], *b = particle->turn[1], *c = particle->turn[2];
        for (int i = 0; i < 3; i++) own[i] = (q[0]*a[i] + q[1]*b[i] + q[2]*c[i])*axes[i];
        return;
    }
#endif
    own[0] = q[0]*axes[0];
    own[1] = q[1]*axes[1];
    own[2] = q[2]*axes[2];
}

// A sphere has no vertex sum. Its radius is each of its axes.
INLINE int layer_is_sphere(const Particle *particle, int layer)
{
#ifdef IS_BALL
    return IS_BALL(layer_solid(particle, layer));
#else
    return 0;
#endif
}

// Where the layer's centroid lies.
INLINE void layer_offset(const Particle *particle, int layer, double *offset)
{
#ifdef LAYERS_MOVE
    for (int i = 0; i < 3; i++) offset[i] = particle->offset[layer][i];
#else
    offset[0] = offset[1] = offset[2] = 0.0;
#endif
}

// Whether the layer's centroid lies off the origin.
INLINE int layer_is_moved(const Particle *particle, int layer)
{
    double offset[3];
    layer_offset(particle, layer, offset);
    return offset[0] != 0.0 || offset[1] != 0.0 || offset[2] != 0.0;
}

// The product of q and the layer's centroid.
INLINE void layer_phase(const Particle *particle, int layer, const lanes *q, lanes *phase)
{
    double offset[3];
    layer_offset(particle, layer, offset);
    *phase = DOT(q, offset);
}

// Adds a layer's share of F(q), given the transform `f` of its unit solid.
INLINE void add_placed(const Particle *particle, int layer, const lanes *q, Transform *f,
                       Transform *total)
{
#ifdef LAYERS_MOVE
    if (layer_is_moved(particle, layer)) {
        lanes phase, sine, cosine;
        layer_phase(particle, layer, q, &phase);
        PRECISE_SINE_COSINE(phase, sine, cosine);
        const lanes even = f->even*cosine - f->odd*sine;
        f->odd = f->even*sine + f->odd*cosine;
        f->even = even;
    }
#endif
    total->even += particle->weight[layer]*f->even;
    total->odd += particle->weight[layer]*f->odd;
}

// Adds the share of a layer that is a sphere.
INLINE void add_sphere(const Particle *particle, int layer, const lanes *q, Transform *total)
{
#ifdef IS_BALL
    const lanes x_squared = squared(particle->axes[layer][0])*DOT(q, q);
    Transform f;
    ball_transform(&x_squared, &f.even);
    f.odd = EVERY_LANE(0.0);
    add_placed(particle, layer, q, &f, total);
#endif
}

// Adds the share of any layer: by its vertices where that is accurate, else by its faces.
INLINE void add_layer(const Particle *particle, int layer, const lanes *q,
                      const Tolerance *tolerance, Transform *total)
{
    if (layer_is_sphere(particle, layer)) {
        add_sphere(particle, layer, q, total);
        return;
    }
    const Solid *solid = layer_solid(particle, layer);
    lanes own[3];
    layer_vector(particle, layer, q, own);
    Transform f;
    Lanes risk;
    risky_transform(solid, own, tolerance, &f, &risk);
    int safe = 1;
    for (int lane = 0; lane < LANES; lane++) safe &= IS_SAFE(risk.each[lane]);
    if (!safe) solid_transform(solid, own, &f);
    add_placed(particle, layer, q, &f, total);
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
#if LAYERS > 1
    return fmin(particle->net_share + q*particle->gap, 1.0);
#else
    return 1.0;
#endif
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
