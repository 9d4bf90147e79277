// ---- average/pieces.c: the averages between the nodes of the even grid ----
// Needs: amplitude/particle.c; average/extent.c; the sizes and the table GRID_FILTER of
// kernels/grid.py.
// Gives: NODES_NEEDED, ROUGH_NODES, particle_thinness, flatten, Piece, make_piece, read_piece.
//
// The averages depend on size and q through x = qD alone, and have no frequency over 1 in it. So
// their values at GRID_STEP apart fix them everywhere, through a windowed sinc that reaches
// GRID_TAPS nodes to each side. Between two nodes that gives a polynomial, a Piece.

#ifdef SWEEP

#define NODES_NEEDED(x) ((int)((x)*(1.0/GRID_STEP)) + 1 + GRID_TAPS)

// A piece has four polynomials in t^2, where t runs from -1 to 1: the even parts of <F> and of
// <|F|^2>, then their odd parts over t. They lie side by side, so that code which is compiled for
// AVX throughout, as an optimised library is, reads them as one vector. Without AVX that is slower.
#define PART_TERMS 7  // READ_PARTS has them written out
#if LANES == 4 && defined(__AVX__) && !defined(USE_GPU)
#  define PARTS_AS_VECTOR
#endif
typedef union {
    double each[4];
#ifdef PARTS_AS_VECTOR
    lanes all;
#endif
} Parts;

// The last nodes of a grid enter only the far end of a window, with weights under 1e-4 that fall
// faster than a rule's error grows past its band limit. So the last block's rule is sized without
// them, and they are swept again if the grid goes on.
#define ROUGH_NODES 12

typedef struct {
    Parts terms[PART_TERMS];
    double level;  // of <|F|^2> nearby, to which the error of interpolation is proportional
    int node;      // at the upper end, or 0 while the piece is empty
} Piece;

// The smallest extent over D.
INLINE double particle_thinness(const Particle *particle, const Extent *extent)
{
    const double *axes = particle->axes[0];
    return 2.0*fmin(axes[0], fmin(axes[1], axes[2]))/extent->diameter;
}

// Makes the averages at a node ready for make_piece.
INLINE void flatten(Average *value, int node, double thinness)
{
    const double x = GRID_STEP*node;
    value->mean *= FLATTENING(x, 1.0);
    value->mean_square *= FLATTENING(x, 1.0)*FLATTENING(x, thinness);
}

// GRID_FILTER holds the polynomials of the nodes above; those below are their mirror images.
static void make_piece(pglobal const Average *values, int node, pglobal Piece *piece)
{
    Average folded[2][GRID_TAPS];
    double level = 0.0;
    for (int j = 0; j < GRID_TAPS; j++) {
        pglobal const Average *above = values + node + 1 + j;
        pglobal const Average *below = values + (node < j ? j - node : node - j);  // even in x
        folded[0][j].mean = above->mean + below->mean;
        folded[1][j].mean = above->mean - below->mean;
        folded[0][j].mean_square = above->mean_square + below->mean_square;
        folded[1][j].mean_square = above->mean_square - below->mean_square;
        level += fabs(GRID_FILTER[j])*folded[0][j].mean_square;
    }
    for (int n = 0; n < PART_TERMS; n++) {
        const int even = 2*n*GRID_TAPS, odd = even + GRID_TAPS;
        double a = 0.0, b = 0.0, c = 0.0, d = 0.0;
        for (int j = 0; j < GRID_TAPS; j++) {
            a += GRID_FILTER[even + j]*folded[0][j].mean;
            b += GRID_FILTER[even + j]*folded[0][j].mean_square;
            c += GRID_FILTER[odd + j]*folded[1][j].mean;
            d += GRID_FILTER[odd + j]*folded[1][j].mean_square;
        }
        pglobal double *term = piece->terms[n].each;
        term[0] = a;
        term[1] = b;
        term[2] = c;
        term[3] = d;
    }
    piece->level = level + EDGE_SHARE*folded[0][GRID_TAPS - 1].mean_square;
    piece->node = node + 1;
}

#define READ_PARTS(c, part, z) ((((((c[6].part*z + c[5].part)*z + c[4].part)*z + c[3].part)*z \
    + c[2].part)*z + c[1].part)*z + c[0].part)

// The averages at x, from the piece that holds it. Returns <|F|^2> over its level nearby.
INLINE double read_piece(pglobal const Piece *piece, double thinness, double x, Average *result)
{
    const int node = piece->node - 1;
    const double t = x*(2.0/GRID_STEP) - (2*node + 1), z = t*t;
    Parts parts;
#ifdef PARTS_AS_VECTOR
    parts.all = READ_PARTS(piece->terms, all, z);
#else
    parts.each[0] = READ_PARTS(piece->terms, each[0], z);
    parts.each[1] = READ_PARTS(piece->terms, each[1], z);
    parts.each[2] = READ_PARTS(piece->terms, each[2], z);
    parts.each[3] = READ_PARTS(piece->terms, each[3], z);
#endif
    const double mean = parts.each[0] + t*parts.each[2], square = parts.each[1] + t*parts.each[3];
    const double second = FLATTENING(x, thinness), inverse = 1.0/(FLATTENING(x, 1.0)*second);
    result->mean = mean*second*inverse;
    result->mean_square = square*inverse;
    return square/piece->level;
}

#endif
