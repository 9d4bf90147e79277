// ---- table.c: the average of a shape that only changes in size, computed beforehand ----
//
// TABLE holds panels up to TABLE_END. Past them, the curve tends to Porod's law TAIL_POROD/x^power,
// modulated by the fringes of parallel faces. A row of TAIL_WAVE is a frequency f and the factors
// of cos(f x) and sin(f x), of the same over sqrt(x), and over x: Fresnel diffraction at the rims
// fades that slowly. The first TAIL_FRINGES rows belong to <|F|^2>, and the others to <F>.

static void tail_average(double x, Average *result)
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
    result->mean = mean*decay*x;
    result->mean_square = TAIL_POROD*decay*fmax(fringes, 1.0/x)/approach;
}

static void table_average(double x, Average *result)
{
    const double past = (x - TABLE_END)/PANEL_WIDTH + 1.0;
    const int is_in_table = past < 1.0 && PANEL_OFFSET(x) < TABLE_LENGTH;
    if (is_in_table) {
        const int offset = PANEL_OFFSET(x);
        READ_PANEL(TABLE, offset, x, TABLE_THINNESS, (*result));
        if (past <= 0.0) return;
    }
    Average far;
    tail_average(x, &far);
    if (is_in_table) blend(result, &far, past);
    else *result = far;
}

#ifndef EXTRUDED
static void shape_average(const double *shape, const double *contrasts, double q, Average *result)
{
    const double volume = TABLE_DIAMETER*TABLE_DIAMETER*TABLE_DIAMETER;
    table_average(q*TABLE_DIAMETER, result);
    result->mean *= volume;
    result->mean_square *= volume*volume;
}
#endif
