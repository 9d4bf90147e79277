// ---- extent.c: what an orientation average needs to know, and what it returns ----

// The largest distance of two points, in space and across c, and how many copies of the wedge
// 0 < phi < 2 pi/copies make up a full turn of the intensity about c.
typedef struct {
    double diameter, width;
    int copies;
} Extent;

// <Re F> and <|F|^2>.
typedef struct {
    double mean, mean_square;
} Average;

// From `near` at 0 to `far` at 1, without a kink.
INLINE Average blend(Average near, Average far, double t)
{
    const double s = t*t*(3.0 - 2.0*t);
    const Average result = {
        near.mean + s*(far.mean - near.mean),
        near.mean_square + s*(far.mean_square - near.mean_square)};
    return result;
}
