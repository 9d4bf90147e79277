// ---- average/precomputed.c: the average of a shape that only changes in size ----
// Needs: average/extent.c; TABLE, TAIL_WAVE and their sizes, from kernels/panels.py and tail.py.
// Gives: table_average; and shape_average, unless the table is that of an EXTRUDED outline.
//
// TABLE holds the averages up to x = TABLE_END, in panels. A panel spans PANEL_WIDTH and holds
// PANEL_NODES pairs of Chebyshev coefficients, of <F> and of <|F|^2>, each times its FLATTENING.
//
// Past them, the curve tends to Porod's law TAIL_POROD/x^power, modulated by the fringes of
// parallel faces. A row of TAIL_WAVE is a frequency f and the factors of cos(f x) and sin(f x), of
// the same over sqrt(x), and over x: Fresnel diffraction at the rims fades that slowly. The first
// TAIL_FRINGES rows belong to <|F|^2>, and the others to <F>.

#define TABLE_END (PANEL_WIDTH*TABLE_PANELS)

// The whole table is too large for a GPU's constant memory, so entry/request.c passes it along.
#ifdef WHOLE_REQUEST
#  define WITH_TABLE , pglobal const double *TABLE
#  define AND_TABLE , TABLE
#else
#  define WITH_TABLE
#  define AND_TABLE
#endif

// Clenshaw's recurrence. The even and the odd terms each obey one in T2(t), which makes four short
// chains of the two averages. A turn of the loop takes two steps of each.
static void read_panel(int panel, double x, Average *result WITH_TABLE)
{
    const int start = 2*PANEL_NODES*panel;
    const double t = (x - PANEL_WIDTH*(panel + 0.5))*(2.0/PANEL_WIDTH), y = 4.0*t*t - 2.0;
    double a0 = 0.0, a1 = 0.0, a2 = 0.0, a3 = 0.0, b0 = 0.0, b1 = 0.0, b2 = 0.0, b3 = 0.0;
    for (int i = start + 2*PANEL_NODES - 8; i >= start; i -= 8) {
        b0 = (TABLE[i + 4] - b0) + y*a0;
        b1 = (TABLE[i + 5] - b1) + y*a1;
        b2 = (TABLE[i + 6] - b2) + y*a2;
        b3 = (TABLE[i + 7] - b3) + y*a3;
        a0 = (TABLE[i] - a0) + y*b0;
        a1 = (TABLE[i + 1] - a1) + y*b1;
        a2 = (TABLE[i + 2] - a2) + y*b2;
        a3 = (TABLE[i + 3] - a3) + y*b3;
    }
    const double first = 1.0/FLATTENING(x, 1.0);
    result->mean = (a0 - 0.5*y*b0 + t*(a2 - b2))*first;
    result->mean_square = (a1 - 0.5*y*b1 + t*(a3 - b3))*first/FLATTENING(x, TABLE_THINNESS);
}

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

static void table_average(double x, Average *result WITH_TABLE)
{
    const double past = (x - TABLE_END)/BLEND_WIDTH + 1.0, panel = x*(1.0/PANEL_WIDTH);
    const int is_in_table = panel < TABLE_PANELS;
    if (is_in_table) {
        read_panel((int)panel, x, result AND_TABLE);
        if (past <= 0.0) return;
    }
    Average far;
    tail_average(x, &far);
    if (is_in_table) blend(result, &far, past);
    else *result = far;
}

#ifndef EXTRUDED
static void shape_average(const double *shape, const double *contrasts, double q,
                          Average *result WITH_TABLE)
{
    const double volume = TABLE_DIAMETER*TABLE_DIAMETER*TABLE_DIAMETER;
    table_average(q*TABLE_DIAMETER, result AND_TABLE);
    result->mean *= volume;
    result->mean_square *= volume*volume;
}
#endif
