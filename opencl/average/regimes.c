// ---- average/regimes.c: exact up to EXACT_LIMIT, at a fixed cost beyond, and no step between ----
// Needs: average/direct.c; average/peaks.c; EXACT_LIMIT.
// Gives: particle_average.

// The results of all `shares` add up to the average. Past the exact regime, the estimate is
// all in the first share.
static void particle_average(const Particle *particle, const Extent *extent, double q, int share,
                             int shares, Average *result)
{
    const double past = (q*extent->diameter - EXACT_LIMIT)/BLEND_WIDTH;
    if (past < 1.0) exact_share(particle, extent, q, share, shares, result);
    if (past <= 0.0) return;
    Average far = {0.0, 0.0};
    if (share == 0) far_average(particle, extent, q, &far);
    if (past < 1.0) blend(result, &far, past);
    else *result = far;
}
