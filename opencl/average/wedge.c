// ---- average/wedge.c: the directions of an exact orientation average ----
// Needs: average/gauss.c; average/triangle.c; average/extent.c.
// Gives: Wedge and start_wedge; Rings and wedge_rings; Azimuths and ring_azimuths;
// ring_direction; leniency; AVERAGE_ACCURACY.
//
// On the sphere, |F|^2 is band-limited to a degree a little over qD, and on a ring to a little
// over q times the width times sin(theta). Gauss-Legendre in cos(theta) times the midpoint rule in
// phi is then exact. Friedel's law halves the sphere, and the symmetry leaves one wedge of that.
// Where a triangle takes fewer directions than the wedge, the rings are arcs across the triangle.

// The rounding error allowed in one direction at x = qD, relative to the typical |F|. Few
// directions come near this bound, and each has less weight as x grows, so the bound may grow too.
#if FLOAT_SIZE > 4
#  define AVERAGE_ACCURACY(x) (2.0e-12*fmin(1.0 + squared(x), 50.0))
#else
#  define AVERAGE_ACCURACY(x) (4.0e-6*fmin(1.0 + squared(0.3*(x)), 10.0))
#endif

typedef struct {
    int rings;              // never more than rule_size gives
    double across, margin;  // the band limit on the equator, and what is added to it
    int copies, is_triangle;
    Rule rule;
    Triangle triangle;
    Band band;           // from the triangle's apex to its base
    double mean_weight;  // of a direction in the triangle
} Wedge;

// Neighbouring rings, one to a lane, with `count` azimuths each.
typedef struct {
    lanes sine, cosine;  // of theta, or in a triangle the factors of its base and of its apex
    lanes weight;        // the rings' factor in the weight of a direction
    double spacing;      // of phi
    int count;
    Band band;
} Rings;

// LANES azimuths, each with its factor in the weight of a direction.
typedef struct {
    Lanes sine, cosine, weight;
} Azimuths;

// A Band fails gradually past its limit, where a wedge's rule fails at once, so it needs less of a
// margin than MARGIN_GROWTH for the same error.
#define TRIANGLE_GROWTH (0.25*MARGIN_GROWTH)
// The nodes that a Band takes beyond one for each wavelength, at each end that is not a mirror.
#define BAND_EXCESS 5.0

// What a triangle's direction costs over a wedge's. In sasmodels' own OpenCL kernel, where every
// average is direct, that is more than a cube's triangle saves.
#if defined(USE_GPU) && !defined(SWEEP)
#  define TRIANGLE_COST 2.0
#else
#  define TRIANGLE_COST 1.0
#endif

// In float32 a triangle's directions would not be of unit length to enough digits.
INLINE int prefers_triangle(const Extent *extent, double x, Wedge *wedge)
{
    if (FLOAT_SIZE <= 4 || extent->triangle == NO_TRIANGLE) return 0;
    const double degree = x + TRIANGLE_GROWTH*cbrt(x) + MARGIN;
    read_triangle(extent->triangle, &wedge->triangle);
    start_band(0.5*wedge->triangle.length*degree, 1, &wedge->band);  // whole groups of rings
    const int rings = 2*wedge->band.panels*wedge->band.half_nodes;
    // The mean ring of a triangle is half as long as the longest, and that of a wedge 2/pi.
    const double azimuths = wedge->triangle.base*degree/(4.0*PI) + BAND_EXCESS;
    if (rings > wedge->rings) return 0;
    const double in_wedge = wedge->rings*(2.0*degree/(PI*extent->copies) + 1.0);
    if (TRIANGLE_COST*rings*azimuths > in_wedge) return 0;
    wedge->rings = rings;
    wedge->mean_weight = 1.0/(rings*azimuths);
    return 1;
}

INLINE void start_wedge(const Extent *extent, double q, Wedge *wedge)
{
    const double x = q*extent->diameter;
    wedge->rings = rule_size(x);
    start_rule(wedge->rings, &wedge->rule);
    wedge->is_triangle = prefers_triangle(extent, x, wedge);
    wedge->across = wedge->is_triangle ? x : q*extent->width;
    wedge->margin = (wedge->is_triangle ? TRIANGLE_GROWTH : MARGIN_GROWTH)*cbrt(wedge->across);
    wedge->copies = extent->copies;
}

// The margin goes as the cube root of the sine, which its tangent at 1 bounds.
INLINE double ring_degree(const Wedge *wedge, const lanes *sines)
{
    const Lanes sine = {*sines};
    const double widest = sine.each[LANES - 1];
    return wedge->across*widest + wedge->margin*(2.0 + widest)/3.0 + MARGIN;
}

INLINE void triangle_rings(const Wedge *wedge, int first, Rings *rings)
{
    const Triangle *triangle = &wedge->triangle;
    Lanes node, weight;
    for (int lane = 0; lane < LANES; lane++) {
        band_node(&wedge->band, first + lane, node.each + lane, weight.each + lane);
    }
    lanes near, far, unused;
    PRECISE_SINE_COSINE(0.5*triangle->length*(1.0 - node.all), near, unused);
    PRECISE_SINE_COSINE(0.5*triangle->length*(1.0 + node.all), far, unused);
    (void)unused;
    rings->cosine = triangle->scale*near;
    rings->sine = triangle->scale*far;
    rings->weight = 0.5*triangle->density*weight.all*rings->sine;
    start_band(triangle->base*ring_degree(wedge, &rings->sine), 0, &rings->band);
    rings->count = rings->band.panels*rings->band.half_nodes;
    rings->spacing = 0.0;
}

INLINE void wedge_rings(const Wedge *wedge, int first, Rings *rings)
{
    if (wedge->is_triangle) {
        triangle_rings(wedge, first, rings);
        return;
    }
    rule_rings(&wedge->rule, first, &rings->sine, &rings->cosine, &rings->weight);
    rings->count = 1 + (int)(ring_degree(wedge, &rings->sine)/wedge->copies);
    rings->spacing = 2.0*PI/(wedge->copies*rings->count);
    rings->weight *= 1.0/rings->count;
    rings->band.panels = rings->band.half_nodes = rings->band.start = 0;
}

// The azimuths first, first + stride, ... Those from rings->count on mean nothing.
INLINE void ring_azimuths(const Wedge *wedge, const Rings *rings, int first, int stride,
                          Azimuths *azimuths)
{
    Lanes phi;
    for (int j = 0; j < LANES; j++) {
        const int index = first + j*stride;
        double node = rings->spacing*(index + 0.5), weight = 1.0;
        if (wedge->is_triangle && index < rings->count) {
            band_node(&rings->band, rings->count + index, &node, &weight);
            node *= wedge->triangle.base;
        }
        phi.each[j] = node;
        azimuths->weight.each[j] = weight;
    }
    PRECISE_SINE_COSINE(phi.all, azimuths->sine.all, azimuths->cosine.all);
}

// The vectors of length q at azimuth j of `azimuths`, and their weights in the average.
INLINE void ring_direction(const Wedge *wedge, const Rings *rings, const Azimuths *azimuths, int j,
                           double q, lanes *vector, lanes *weight)
{
    const double sine = azimuths->sine.each[j], cosine = azimuths->cosine.each[j];
    if (!wedge->is_triangle) {
        vector[0] = cosine*(q*rings->sine);
        vector[1] = sine*(q*rings->sine);
        vector[2] = q*rings->cosine;
        *weight = rings->weight;
        return;
    }
    const Triangle *triangle = &wedge->triangle;
    for (int i = 0; i < 3; i++) {
        const double on_base = cosine*triangle->foot[i] + sine*triangle->along[i];
        vector[i] = triangle->apex[i]*rings->cosine + on_base*rings->sine;
    }
    Lanes size = {DOT(vector, vector)};
    for (int lane = 0; lane < LANES; lane++) size.each[lane] = sqrt(size.each[lane]);
    const lanes inverse = 1.0/size.all;
    for (int i = 0; i < 3; i++) vector[i] *= q*inverse;
    *weight = azimuths->weight.each[j]*rings->weight*inverse*inverse*inverse;
}

// How many times AVERAGE_ACCURACY a direction may err by. A triangle's directions crowd towards its
// sides and corners, where the vertex sum has its poles, but there they have little weight.
INLINE double leniency(const Wedge *wedge, double weight)
{
    return wedge->is_triangle && weight < wedge->mean_weight ? wedge->mean_weight/weight : 1.0;
}
