// ---- sphere.c: the exact orientation average ----
//
// On the sphere, |F|^2 is band-limited to a degree a little over qD, and on a ring to a little
// over q times the width times sin(theta). Gauss-Legendre in cos(theta) times the midpoint rule in
// phi is then exact. Friedel's law halves the sphere, and the symmetry leaves one wedge of that.

// The bound on the error in one direction at x = qD. It is rarely reached, so it can be the
// looser the more directions share the weight.
#if FLOAT_SIZE > 4
#  define AVERAGE_ACCURACY(x) (2.0e-12*fmin(1.0 + squared(x), 50.0))
#else
#  define AVERAGE_ACCURACY(x) (4.0e-6*fmin(1.0 + squared(0.3*(x)), 10.0))
#endif

// The lanes are neighbouring rings.
INLINE void exact_average_body(const Particle *particle, const Extent *extent, double q,
                               Average *result)
{
    const double x = q*extent->diameter;
    Tolerance tolerance;
    average_tolerance(particle, q, AVERAGE_ACCURACY(x), &tolerance);
    const double across = q*extent->width, growth = MARGIN_GROWTH*cbrt(across)/3.0;
    Rule rule;
    start_rule(x, &rule);
    Lanes mean = {EVERY_LANE(0.0)}, mean_square = mean;
    for (int ring = 0; ring < rule.rings; ring += LANES) {
        Lanes sine;
        lanes cosine, weight;
        rule_rings(&rule, ring, &sine.all, &cosine, &weight);
        // The cube root of the sine is bounded by its tangent at 1.
        const double widest = sine.each[LANES - 1];
        const double degree = across*widest + growth*(2.0 + widest) + MARGIN;
        const int count = 1 + (int)(degree/extent->copies);
        const double spacing = 2.0*PI/(extent->copies*count);

        lanes sum = EVERY_LANE(0.0), sum_square = sum;
        for (int first = 0; first < count; first += LANES) {
            Lanes phi, sin_phi, cos_phi;
            for (int j = 0; j < LANES; j++) phi.each[j] = spacing*(first + j + 0.5);
            PRECISE_SINE_COSINE(phi.all, sin_phi.all, cos_phi.all);
            for (int j = 0; j < LANES && first + j < count; j++) {
                const lanes vector[3] = {
                    q*cos_phi.each[j]*sine.all, q*sin_phi.each[j]*sine.all, q*cosine};
                Transform f;
                amplitudes(particle, vector, &tolerance, &f);
                sum += f.even;
                sum_square += f.even*f.even + f.odd*f.odd;
            }
        }
        weight *= 1.0/count;
        mean.all += weight*sum;
        mean_square.all += weight*sum_square;
    }
    add_lanes(&mean, &mean_square, result);
}

DISPATCH(exact_average,
    (const Particle *particle, const Extent *extent, double q, Average *result),
    (particle, extent, q, result))
