// ---- solids/ball.c: the unit sphere ----
// Needs: solids/terms.c, solids/symmetry.c.
// Gives: what every kind of solid does (see solids/faces.c), with no faces; ball_transform.

typedef struct { int unused; } Solid;

#define CENTROSYMMETRIC(solid) 1
#define IS_BALL(solid) 1

INLINE double solid_volume(const Solid *solid) { return 4.0*PI/3.0; }
INLINE int face_count(const Solid *solid) { return 0; }
INLINE int corner_count(const Solid *solid, int k) { return 1; }
INLINE void corner(const Solid *solid, int k, int j, double *v) { v[0] = v[1] = v[2] = 0.0; }
INLINE void vertex_sum(const Solid *solid, const lanes *q, Sum *sum) {}

static void solid_span(const Solid *solid, const double *axes, double *span)
{
    span[0] = span[1] = 2.0*axes[0];
}

static void solid_symmetry(const Solid *solid, const double *axes, Symmetry *symmetry)
{
    set_symmetry(symmetry, 0, 1, 0, 1, 1, ALL_TRIANGLES);
}

// 4 pi (sin x - x cos x)/x^3 at x = |q|. Below x = 1 that cancels, and its series takes over,
// whose tenth term is then below rounding.
INLINE void ball_transform(const lanes *x_squared, lanes *f)
{
    const Lanes x2 = {*x_squared};
    Lanes x, result;
    for (int lane = 0; lane < LANES; lane++) {
        x.each[lane] = x2.each[lane] < 1.0 ? 1.0 : sqrt(x2.each[lane]);
    }
    lanes sine, cosine;
    PRECISE_SINE_COSINE(x.all, sine, cosine);
    result.all = 4.0*PI*(sine - x.all*cosine)/(x.all*x.all*x.all);
    for (int lane = 0; lane < LANES; lane++) {
        if (!(x2.each[lane] < 1.0)) continue;
        double series = 1.0;
        for (int n = 9; n > 0; n--) series = 1.0 - series*x2.each[lane]/(2*n*(2*n + 3));
        result.each[lane] = 4.0*PI/3.0*series;
    }
    *f = result.all;
}
