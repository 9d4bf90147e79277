// ---- average/triangle.c: a rule for one triangle between the mirrors of a point group ----
// Needs: numbers/lanes.c; the tables BAND_* and TRIANGLE_TABLE of kernels/triangles.py.
// Gives: Band, start_band, band_node; Triangle, read_triangle.
//
// The mirrors of a cube cut the sphere into 48 triangles, and those of an icosahedron into 120.
// One of them is covered by the directions of
//     sin(length (1 - s)) apex + sin(length s) (cos(base t) foot + sin(base t) along)
// for s and t from 0 to 1. The intensity is band-limited in both, and even in t. It is not
// periodic, so each takes a Gauss rule for band-limited functions: see tools/make_band_rules.py.

// A rule for -1 < t < 1, of `panels` equal parts with 2 `half_nodes` nodes each. The positive
// nodes of a part begin at BAND_NODE[start].
typedef struct {
    int panels, half_nodes, start;
} Band;

// The shortest rule that is exact up to this frequency, perhaps with an even `half_nodes`. A row of
// BAND_RULE holds a rule's highest frequency, its half_nodes and its start.
INLINE void start_band(double frequency, int is_even, Band *band)
{
    const int last = 3*(BAND_RULES - 1);
    band->panels = 1 + (int)(frequency/BAND_RULE[last]);
    frequency /= band->panels;
    int row = 0;
    while (row < last && (BAND_RULE[row] < frequency || (is_even & (int)BAND_RULE[row + 1]))) {
        row += 3;
    }
    band->half_nodes = (int)BAND_RULE[row + 1];
    band->start = (int)BAND_RULE[row + 2];
}

// The nodes rise with `index`. The weights of all nodes add up to 2.
INLINE void band_node(const Band *band, int index, double *node, double *weight)
{
    const int n = band->half_nodes, panel = band->panels == 1 ? 0 : index/(2*n);
    const int place = index - (2*panel + 1)*n;
    const int at = band->start + (place < 0 ? -1 - place : place);
    const double share = 1.0/band->panels;
    *node = (2*panel + 1 - band->panels + (place < 0 ? -BAND_NODE[at] : BAND_NODE[at]))*share;
    *weight = BAND_WEIGHT[at]*share;
}

typedef struct {
    // Unit vectors. The base runs from the two-fold axis `foot` in the direction `along`.
    double apex[3], foot[3], along[3];
    double length, base;  // the angles of the longest side and of the base
    double scale;         // 1/sin(length), which gives the vector above a length near 1
    // The weight of a direction is this times sin(length s) scale over that length, cubed.
    double density;
} Triangle;

INLINE void read_triangle(int index, Triangle *triangle)
{
    const int start = 13*index;
    for (int i = 0; i < 3; i++) {
        triangle->apex[i] = TRIANGLE_TABLE[start + i];
        triangle->foot[i] = TRIANGLE_TABLE[start + 3 + i];
        triangle->along[i] = TRIANGLE_TABLE[start + 6 + i];
    }
    triangle->length = TRIANGLE_TABLE[start + 9];
    triangle->base = TRIANGLE_TABLE[start + 10];
    triangle->scale = TRIANGLE_TABLE[start + 11];
    triangle->density = TRIANGLE_TABLE[start + 12];
}
