// ---- table.c: the average of a shape that only changes in size, computed beforehand ----
//
// TABLE holds panels up to TABLE_END. Past them, the curve tends to Porod's law TAIL_POROD/x^power,
// modulated by the fringes of parallel faces. A row of TAIL_WAVE is a frequency f and the factors
// of cos(f x) and sin(f x), of the same over sqrt(x), and over x: Fresnel diffraction at the rims
// fades that slowly. The first TAIL_FRINGES rows belong to <|F|^2>, and the others to <F>.

static Average tail_average(double x)
{
    const double fading = 1.0/sqrt(x);
    double fringes = 1.0, mean = 0.0;
    for (int k = 0; k < TAIL_WAVES; k++) {
        double s, c, wave = 0.0;
        SINCOS(TAIL_WAVE[7*k]*x, s, c);
        for (int i = 7*k + 5; i > 7*k; i -= 2) {
            wave = wave*fading + TAIL_WAVE[i]*c + TAIL_WAVE[i + 1]*s;
        }
        if (k < TAIL_FRINGES) fringes += wave;
        else mean += wave;
    }
    // A needle or a plate is still short of Porod's law where the table ends.
    const double approach = 1.0 + TAIL_SHORTFALL*pow(TABLE_END/x, TAIL_SLOPE);
    const double decay = pown(1.0/x, TAIL_POWER);
    // The deepest minimum of the fringes is what the edges scatter, about 1/x of the level.
    const Average result = {mean*decay*x, TAIL_POROD*decay*fmax(fringes, 1.0/x)/approach};
    return result;
}

static Average table_average(double x)
{
    const double past = (x - TABLE_END)/PANEL_WIDTH + 1.0;
    Average near = {0.0, 0.0};
    if (past < 1.0 && PANEL_OFFSET(x) < TABLE_LENGTH) {
        const int offset = PANEL_OFFSET(x);
        READ_PANEL(TABLE, offset, x, TABLE_THINNESS, near);
        if (past <= 0.0) return near;
    }
    const Average far = tail_average(x);
    return past < 1.0 ? blend(near, far, past) : far;
}

#ifndef EXTRUDED
static Average shape_average(const double *shape, const double *contrasts, double q)
{
    const double volume = TABLE_DIAMETER*TABLE_DIAMETER*TABLE_DIAMETER;
    const Average reduced = table_average(q*TABLE_DIAMETER);
    const Average result = {volume*reduced.mean, volume*volume*reduced.mean_square};
    return result;
}
#endif
