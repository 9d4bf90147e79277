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
    for (int ring = LANES*share; ring < wedge.rings; ring += LANES*shares) {
        Rings rings;
        wedge_rings(&wedge, ring, &rings);
        lanes sum = EVERY_LANE(0.0), sum_square = sum;
        for (int first = 0; first < rings.count; first += LANES) {
            Azimuths azimuths;
            ring_azimuths(&wedge, &rings, first, 1, &azimuths);
            for (int j = 0; j < LANES && first + j < rings.count; j++) {
                lanes vector[3], weight;
                ring_direction(&wedge, &rings, &azimuths, j, q, vector, &weight);
                Tolerance own = tolerance;
                if (wedge.is_triangle) {
                    const Lanes weights = {weight};
                    double heaviest = 0.0;
                    for (int lane = 0; lane < LANES; lane++) {
                        if (weights.each[lane] > heaviest) heaviest = weights.each[lane];
                    }
                    own.absolute *= squared(leniency(&wedge, heaviest));
                }
                Transform f;
                amplitudes(particle, vector, &own, &f);
                sum += weight*f.even;
                sum_square += weight*(f.even*f.even + f.odd*f.odd);
            }
        }
        mean.all += sum;
        mean_square.all += sum_square;
    }
    add_lanes(&mean, &mean_square, result);
}

DISPATCH(exact_share,
    (const Particle *particle, const Extent *extent, double q, int share, int shares,
     Average *result),
    (particle, extent, q, share, shares, result))

#define exact_average(particle, extent, q, result) exact_share(particle, extent, q, 0, 1, result)
