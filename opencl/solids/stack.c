// ---- solids/stack.c: regular polygons stacked along c, with any number of sides ----
// Needs: solids/terms.c, solids/symmetry.c, and from the generated part: STACK_LEVELS,
// STACK_MIRRORED (c to -c), and STACK_POLYGONS, the cosines and sines of the corners of the
// polygons with 3, 4, ... sides, one after the other.
// Gives: what every kind of solid does (see solids/faces.c).
//
// Face 0 is the bottom, face 1 the top, and then come the walls, level by level.

typedef struct {
    int sides;
    double radius[STACK_LEVELS], height[STACK_LEVELS];
} Solid;

#define CENTROSYMMETRIC(solid) 0
#define POLYGON(sides, j, i) STACK_POLYGONS[(sides)*((sides) - 1) - 6 + 2*(j) + (i)]

INLINE double solid_volume(const Solid *solid)
{
    double sum = 0.0;
    for (int l = 1; l < STACK_LEVELS; l++) {
        const double r = solid->radius[l - 1], s = solid->radius[l];
        sum += (solid->height[l] - solid->height[l - 1])*(r*r + r*s + s*s);
    }
    return sum*solid->sides*POLYGON(solid->sides, 1, 1)/6.0;
}

INLINE int face_count(const Solid *solid) { return 2 + solid->sides*(STACK_LEVELS - 1); }

INLINE int corner_count(const Solid *solid, int k) { return k < 2 ? solid->sides : 4; }

INLINE void corner(const Solid *solid, int k, int j, double *v)
{
    const int n = solid->sides;
    int level = k == 0 ? 0 : STACK_LEVELS - 1, spoke = k == 0 ? n - 1 - j : j;
    if (k >= 2) {
        for (level = j/2, spoke = k - 2; spoke >= n; spoke -= n) level++;
        if (j == 1 || j == 2) spoke = spoke + 1 == n ? 0 : spoke + 1;
    }
    v[0] = solid->radius[level]*POLYGON(n, spoke, 0);
    v[1] = solid->radius[level]*POLYGON(n, spoke, 1);
    v[2] = solid->height[level];
}

// A level edge is 2 pi/n long and turns by as much, so rounding its ends costs a term about
// (n/(2 pi))^2 roundings. This is that factor, squared, over n^4, with a margin of 8. The 2 beside
// it counts both ends of a rising edge.
#define SHORT_EDGE_LOSS 0.005

// Each slab between two levels has one cone at each end of a rising edge, and the two are
// opposite. The cones need the directions of the level edges only, so a level may be a point.
INLINE void add_spokes(const Solid *solid, const lanes *q, int halved, Sum *sum)
{
    const int n = solid->sides;
    // Minus the cross product of two successive level edges.
    const double turn = (halved ? -4.0 : -2.0)*POLYGON(n, 1, 1)*squared(POLYGON(n, 1, 1))
        /(1.0 + POLYGON(n, 1, 0));
    lanes power = EVERY_LANE(0.0);
    lanes here = q[0], before = here - (q[0]*POLYGON(n, n - 1, 0) + q[1]*POLYGON(n, n - 1, 1));
    const lanes closing = halved ? -before : before;
    const int spokes = halved ? n/2 : n;
    for (int j = 1; j <= spokes; j++) {
        const int spoke = j == n ? 0 : j;
        const lanes next = q[0]*POLYGON(n, spoke, 0) + q[1]*POLYGON(n, spoke, 1);
        // Both ends of an edge must see the same rounding, or their poles do not cancel.
        const lanes after = j == spokes ? closing : next - here;
        const lanes level_edges = before*after;
        lanes below = EVERY_LANE(0.0);
        for (int l = 0; l < STACK_LEVELS; l++) {
            lanes above = EVERY_LANE(0.0);
            if (l + 1 < STACK_LEVELS && solid->height[l + 1] > solid->height[l]) {
                const double rise = solid->height[l + 1] - solid->height[l];
                const double run = solid->radius[l + 1] - solid->radius[l];
                above = turn*rise/(level_edges*(run*here + rise*q[2]));
                power += above*above;
            }
            const lanes phase = solid->radius[l]*here + solid->height[l]*q[2];
            if (halved) ADD_PAIR(sum, above - below, phase);
            else ADD_VERTEX(sum, above - below, phase);
            below = above;
        }
        before = after;
        here = next;
    }
    sum->power += (2.0 + SHORT_EDGE_LOSS*n*n*n*n)*power;
}

// Two calls, so that each is compiled without a branch in its loop. Parity is written with &,
// since oclgrind cannot run what LLVM makes of n/2 beside n%2.
INLINE void vertex_sum(const Solid *solid, const lanes *q, Sum *sum)
{
    if (STACK_MIRRORED && !(solid->sides & 1)) add_spokes(solid, q, 1, sum);
    else add_spokes(solid, q, 0, sum);
}

static void solid_span(const Solid *solid, const double *axes, double *span)
{
    const int n = solid->sides;
    const double farthest = POLYGON(n, n/2, 0);
    double across = 0.0, longest = 0.0;
    for (int l = 0; l < STACK_LEVELS; l++) {
        for (int m = 0; m <= l; m++) {
            const double r = solid->radius[l], s = solid->radius[m];
            const double flat = squared(axes[0])*(r*r + s*s - 2.0*r*s*farthest);
            const double full = flat + squared(axes[2]*(solid->height[l] - solid->height[m]));
            if (flat > across) across = flat;
            if (full > longest) longest = full;
        }
    }
    span[0] = sqrt(longest);
    span[1] = sqrt(across);
}

// The mirror c to -c conjugates F under half a turn, which an odd axis does not have by itself.
static void solid_symmetry(const Solid *solid, const double *axes, Symmetry *symmetry)
{
    const int halfway = STACK_MIRRORED & solid->sides, is_real = STACK_MIRRORED - halfway;
    set_symmetry(symmetry, solid->sides, is_real, halfway, 1, is_real, 0);
}
