// ---- average/wedge.c: the directions of an exact orientation average ----
// Needs: average/gauss.c; average/extent.c.
// Gives: Wedge and start_wedge; Rings and wedge_rings; AVERAGE_ACCURACY.
//
// On the sphere, |F|^2 is band-limited to a degree a little over qD, and on a ring to a little
// over q times the width times sin(theta). Gauss-Legendre in cos(theta) times the midpoint rule in
// phi is then exact. Friedel's law halves the sphere, and the symmetry leaves one wedge of that.

// The rounding error allowed in one direction at x = qD, relative to the typical |F|. Few
// directions come near this bound, and each has less weight as x grows, so the bound may grow too.
#if FLOAT_SIZE > 4
#  define AVERAGE_ACCURACY(x) (2.0e-12*fmin(1.0 + squared(x), 50.0))
#else
#  define AVERAGE_ACCURACY(x) (4.0e-6*fmin(1.0 + squared(0.3*(x)), 10.0))
#endif

typedef struct {
    Rule rule;
    double across, margin;  // the band limit on the equator, and what is added to it
    int copies;
} Wedge;

// Neighbouring rings, one to a lane. Each has `count` directions, at phi = spacing (j + 1/2).
typedef struct {
    lanes sine, cosine;  // of theta
    lanes weight;        // of one direction
    double spacing;
    int count;
} Rings;

INLINE void start_wedge(const Extent *extent, double q, Wedge *wedge)
{
    start_rule(q*extent->diameter, &wedge->rule);
    wedge->across = q*extent->width;
    wedge->margin = MARGIN_GROWTH*cbrt(wedge->across);
    wedge->copies = extent->copies;
}

INLINE void wedge_rings(const Wedge *wedge, int first, Rings *rings)
{
    Lanes sine;
    rule_rings(&wedge->rule, first, &sine.all, &rings->cosine, &rings->weight);
    rings->sine = sine.all;
    // The margin goes as the cube root of the sine, which its tangent at 1 bounds.
    const double widest = sine.each[LANES - 1];
    const double degree = wedge->across*widest + wedge->margin*(2.0 + widest)/3.0 + MARGIN;
    rings->count = 1 + (int)(degree/wedge->copies);
    rings->spacing = 2.0*PI/(wedge->copies*rings->count);
    rings->weight *= 1.0/rings->count;
}
