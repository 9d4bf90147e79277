// ---- average.c: exact up to qD = EXACT_LIMIT, at a fixed cost beyond, and no step between ----

static void particle_average(const Particle *particle, const Extent *extent, double q,
                             Average *result)
{
    const double past = (q*extent->diameter - EXACT_LIMIT)/PANEL_WIDTH;
    if (past < 1.0) exact_average(particle, extent, q, result);
    if (past <= 0.0) return;
    Average far;
    far_average(particle, extent, q, &far);
    if (past < 1.0) blend(result, &far, past);
    else *result = far;
}
