// ---- average/regimes.c: exact up to EXACT_LIMIT, at a fixed cost beyond, and no step between ----
// Needs: average/direct.c; average/peaks.c; EXACT_LIMIT.
// Gives: particle_average.

static void particle_average(const Particle *particle, const Extent *extent, double q,
                             Average *result)
{
    const double past = (q*extent->diameter - EXACT_LIMIT)/BLEND_WIDTH;
    if (past < 1.0) exact_average(particle, extent, q, result);
    if (past <= 0.0) return;
    Average far;
    far_average(particle, extent, q, &far);
    if (past < 1.0) blend(result, &far, past);
    else *result = far;
}
