// ---- average.c: exact up to qD = EXACT_LIMIT, at a fixed cost beyond, and no step between ----

static Average particle_average(const Particle *particle, const Extent *extent, double q)
{
    const double past = (q*extent->diameter - EXACT_LIMIT)/PANEL_WIDTH;
    Average near = {0.0, 0.0}, far = near;
    if (past < 1.0) exact_average(particle, extent, q, &near);
    if (past <= 0.0) return near;
    far = far_average(particle, extent, q);
    return past < 1.0 ? blend(near, far, past) : far;
}
