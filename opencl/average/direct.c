// ---- average/direct.c: the exact orientation average at one q ----
// Needs: average/wedge.c; amplitude/particle.c.
// Gives: exact_average; exact_share, for one of several work items.

// The results of all `shares` add up to the average.
INLINE void exact_share_body(const Particle *particle, const Extent *extent, double q, int share,
                             int shares, Average *result)
{
    Tolerance tolerance;
    average_tolerance(particle, q, AVERAGE_ACCURACY(q*extent->diameter), &tolerance);
    Wedge wedge;
    start_wedge(extent, q, &wedge);
    Lanes mean = {EVERY_LANE(0.0)}, mean_square = mean;
    for (int ring = LANES*share; ring < wedge.rule.rings; ring += LANES*shares) {
        Rings rings;
        wedge_rings(&wedge, ring, &rings);
        const lanes across = q*rings.sine, upward = q*rings.cosine;
        lanes sum = EVERY_LANE(0.0), sum_square = sum;
        for (int first = 0; first < rings.count; first += LANES) {
            Lanes phi, sine, cosine;
            for (int j = 0; j < LANES; j++) phi.each[j] = rings.spacing*(first + j + 0.5);
            PRECISE_SINE_COSINE(phi.all, sine.all, cosine.all);
            for (int j = 0; j < LANES && first + j < rings.count; j++) {
                const lanes vector[3] = {cosine.each[j]*across, sine.each[j]*across, upward};
                Transform f;
                amplitudes(particle, vector, &tolerance, &f);
                sum += f.even;
                sum_square += f.even*f.even + f.odd*f.odd;
            }
        }
        mean.all += rings.weight*sum;
        mean_square.all += rings.weight*sum_square;
    }
    add_lanes(&mean, &mean_square, result);
}

DISPATCH(exact_share,
    (const Particle *particle, const Extent *extent, double q, int share, int shares,
     Average *result),
    (particle, extent, q, share, shares, result))

#define exact_average(particle, extent, q, result) exact_share(particle, extent, q, 0, 1, result)
