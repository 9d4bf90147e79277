// ---- entry/pattern.c: what sasmodels calls for an oriented particle ----
// Needs: entry/model.c. A powder leaves this file out, since sasmodels looks for its function.
// Gives: Iqabc.

static APART double Iqabc(double qa, double qb, double qc, SLD_PARAMETERS, SHAPE_PARAMETERS)
{
    REDUCE_SHAPE;
    double contrasts[LAYERS] = CONTRASTS;
    const double factor = reduce_contrasts(contrasts, unit);
    Particle particle;
    build_particle(shape, contrasts, &particle);
    const lanes q[3] = {EVERY_LANE(qa*unit), EVERY_LANE(qb*unit), EVERY_LANE(qc*unit)};
    const Tolerance tolerance = SINGLE_VALUE_TOLERANCE(solid_volume(layer_solid(&particle, 0)));
    Transform f;
    amplitudes(&particle, q, &tolerance, &f);
    const Lanes real = {f.even}, imaginary = {f.odd};
    return squared(factor*real.each[0]) + squared(factor*imaginary.each[0]);
}
