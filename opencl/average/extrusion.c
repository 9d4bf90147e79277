// ---- average/extrusion.c: the average of a prism on any outline, from the outline's table ----
// Needs: average/precomputed.c; average/gauss.c; EXACT_LIMIT.
// Gives: shape_average.
//
// F is length sinc(qc length/2) f(qa, qb), and average/precomputed.c holds the averages of f
// in its plane, so one integral over theta remains. `shape` holds the outline's diameter and the
// length.

// Past EXACT_LIMIT: rings on each half of the range of theta, enough for 2%, and the phase up to
// which they are evenly spaced, some five fringes.
#define EXTRUSION_CORE 30.0
#define EXTRUSION_SAMPLES 2048

static void add_ring(const double *shape, double q, double sine, double cosine, double weight,
                     Average *sum WITH_TABLE)
{
    const double phase = 0.5*q*shape[1]*cosine;
    const double factor = shape[0]*shape[0]*shape[1]*(sin(phase + TINY)/(phase + TINY));
    Average ring;
    table_average(q*shape[0]*sine, &ring AND_TABLE);
    sum->mean += weight*factor*ring.mean;
    sum->mean_square += weight*factor*factor*ring.mean_square;
}

static void shape_average(const double *shape, const double *contrasts, double q,
                          Average *result WITH_TABLE)
{
    const double x = q*hypot(shape[0], shape[1]), past = (x - EXACT_LIMIT)/BLEND_WIDTH;
    result->mean = result->mean_square = 0.0;
    if (past < 1.0) {
        Rule rule;
        const int rings = rule_size(x);
        start_rule(rings, &rule);
        for (int first = 0; first < rings; first += LANES) {
            Lanes sine, cosine, weight;
            rule_rings(&rule, first, &sine.all, &cosine.all, &weight.all);
            for (int j = 0; j < LANES; j++) {
                add_ring(shape, q, sine.each[j], cosine.each[j], weight.each[j], result AND_TABLE);
            }
        }
    }
    if (past <= 0.0) return;

    // At a fixed cost: half of the range from the pole and half from the equator, each in steps
    // that start as fine as the peak there and then grow.
    Average far = {0.0, 0.0};
    for (int side = 0; side < 2; side++) {
        const double core = fmin(0.25*PI, EXTRUSION_CORE/(q*shape[side])), span = 0.25*PI/core;
        const double growth = log(span + hypot(span, 1.0));  // asinh, which tinycc 0.9.26 lacks
        for (int j = 0; j < EXTRUSION_SAMPLES; j++) {
            const double t = growth*(j + 0.5)/EXTRUSION_SAMPLES;
            double s, c;
            SINCOS(core*sinh(t), s, c);
            const double weight = core*cosh(t)*growth/EXTRUSION_SAMPLES*(side ? c : s);
            add_ring(shape, q, side ? c : s, side ? s : c, weight, &far AND_TABLE);
        }
    }
    if (past < 1.0) blend(result, &far, past);
    else *result = far;
}
