// ---- average/extent.c: what an orientation average needs to know, and what it returns ----
// Needs: numbers/lanes.c.
// Gives: Extent, Average, FLATTENING, blend, add_lanes.

// The largest distance of two points, in space and across c, and how many copies of the wedge
// 0 < phi < 2 pi/copies make up a full turn of the intensity about c. A particle with all
// the mirrors of a cube or an icosahedron also has a `triangle`: see average/triangle.c.
typedef struct {
    double diameter, width;
    int copies, triangle;
} Extent;

#define NO_TRIANGLE (-1)

// <Re F> and <|F|^2>.
typedef struct {
    double mean, mean_square;
} Average;

// A polynomial in x = qD that evens out the decay of the averages, so that they can be interpolated
// to the same relative accuracy everywhere. `thinness` is the smallest extent over D.
#define FLATTENING(x, thinness) (1.0 + 0.0625*((x)*(thinness))*((x)*(thinness)))

// Over this much of x, an exact average gives way to an estimate.
#define BLEND_WIDTH 20.0

// Moves `near` towards `far` as t goes from 0 to 1, without a kink.
INLINE void blend(Average *near, const Average *far, double t)
{
    const double s = t*t*(3.0 - 2.0*t);
    near->mean += s*(far->mean - near->mean);
    near->mean_square += s*(far->mean_square - near->mean_square);
}

INLINE void add_lanes(const Lanes *mean, const Lanes *mean_square, Average *sum)
{
    sum->mean = sum->mean_square = 0.0;
    for (int lane = 0; lane < LANES; lane++) {
        sum->mean += mean->each[lane];
        sum->mean_square += mean_square->each[lane];
    }
}
