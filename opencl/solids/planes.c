// ---- solids/planes.c: the solid behind planes that have moved out, whatever its topology ----
// Needs: solids/terms.c, solids/symmetry.c, and from the generated part:
//   PLANES_COUNT, PLANES_NORMAL       the planes' unit normals, in the frame of the bare unit solid
//   PLANES_FACES                      how many of them, from the first, are listed as faces
//   PLANES_START, PLANES_NEIGHBOUR    for each face, the planes that can ever bound it
//   PLANES_CORNERS, PLANES_MOST       their number in all, and the most of any one face
//   PLANES_CENTROSYMMETRIC
// Gives: what every kind of solid does (see solids/faces.c); move_planes, which builds it.
//
// Each face is cut out of its own plane, with no regard to the others, so no decision on which
// planes meet in a vertex has to be consistent. The transform is then summed face by face.

typedef struct {
    // The corners of face k start at PLANES_START[k]. The edge that leaves a corner lies in the
    // plane `bound`. The unit solid is the points times `shrink`.
    int corners[PLANES_FACES], bound[PLANES_CORNERS];
    double point[PLANES_CORNERS][3], shrink[3];
    // How far off a point may be, in roundings.
    double volume, doubt;
} Solid;

// A face while it is being cut. It starts as a square, whose edges have the bound -1.
typedef struct {
    int corners, bound[PLANES_MOST + 4];
    double point[PLANES_MOST + 4][3];
} Outline;

#define CENTROSYMMETRIC(solid) PLANES_CENTROSYMMETRIC
#define NORMAL_OF(k) {PLANES_NORMAL[3*(k)], PLANES_NORMAL[3*(k) + 1], PLANES_NORMAL[3*(k) + 2]}

INLINE double solid_volume(const Solid *solid) { return solid->volume; }

INLINE int face_count(const Solid *solid) { return PLANES_FACES; }

INLINE int corner_count(const Solid *solid, int k) { return solid->corners[k]; }

INLINE void corner(const Solid *solid, int k, int j, double *v)
{
    for (int i = 0; i < 3; i++) v[i] = solid->point[PLANES_START[k] + j][i]*solid->shrink[i];
}

// From the normals and not from the ends, so that an edge of no length has a direction too.
INLINE void edge_direction(int k, int bound, double *direction)
{
    const double normal[3] = NORMAL_OF(k), other[3] = NORMAL_OF(bound);
    const double outward[3] = DIFFERENCE(other, normal), along[3] = CROSS(normal, outward);
    for (int i = 0; i < 3; i++) direction[i] = along[i];
}

// The paper's ELeMi for each face, times the factor q.n/q^2 of E3ne0: one term for each corner.
INLINE void vertex_sum(const Solid *solid, const lanes *q, Sum *sum)
{
    const double *shrink = solid->shrink;
    const lanes own[3] = {q[0]*shrink[0], q[1]*shrink[1], q[2]*shrink[2]};
    const lanes scale = (1 + PLANES_CENTROSYMMETRIC)*shrink[0]*shrink[1]*shrink[2]/DOT(own, own);
    lanes power = EVERY_LANE(0.0);
    for (int k = 0; k < PLANES_FACES; k++) {
        if (solid->corners[k] < 3) continue;
        const int start = PLANES_START[k], stop = start + solid->corners[k];
        const double normal[3] = NORMAL_OF(k);
        const lanes flux = scale*DOT(own, normal);
        double arriving[3], leaving[3];
        edge_direction(k, solid->bound[stop - 1], arriving);
        lanes before = DOT(own, arriving);
        for (int j = start; j < stop; j++) {
            edge_direction(k, solid->bound[j], leaving);
            const double turn[3] = CROSS(arriving, leaving);
            const lanes after = DOT(own, leaving), term = flux*DOT(turn, normal)/(before*after);
            power += term*term;
            if (PLANES_CENTROSYMMETRIC) ADD_PAIR(sum, term, DOT(own, solid->point[j]));
            else ADD_VERTEX(sum, term, DOT(own, solid->point[j]));
            before = after;
            for (int i = 0; i < 3; i++) arriving[i] = leaving[i];
        }
    }
    sum->power += squared(solid->doubt)*power;
}

// A square in plane k that holds all points within `reach` of the origin.
static void start_outline(int k, double distance, double reach, Outline *outline)
{
    const double normal[3] = NORMAL_OF(k), steep = fabs(normal[2]) > 0.5;
    const double axis[3] = {steep, 0.0, 1.0 - steep};
    const double first[3] = CROSS(normal, axis), second[3] = CROSS(normal, first);
    const double side = reach/sqrt(DOT(first, first));
    outline->corners = 4;
    for (int j = 0; j < 4; j++) {
        const double x = j == 0 || j == 3 ? side : -side, y = j < 2 ? side : -side;
        for (int i = 0; i < 3; i++) {
            outline->point[j][i] = distance*normal[i] + x*first[i] + y*second[i];
        }
        outline->bound[j] = -1;
    }
}

// Keeps the part where outward.x <= limit. Only the run of corners about the farthest one is cut
// away, so that rounding can never add more than one corner.
static void cut_outline(Outline *outline, const double *outward, double limit, int bound)
{
    const int n = outline->corners;
    double excess[PLANES_MOST + 4], worst = 0.0;
    int first = -1, inside = 0;
    for (int j = 0; j < n; j++) {
        excess[j] = DOT(outward, outline->point[j]) - limit;
        inside += !(excess[j] > 0.0);
        if (excess[j] > worst) {
            worst = excess[j];
            first = j;
        }
    }
    if (inside == 0) outline->corners = 0;
    if (inside == 0 || first < 0) return;
    // The corners that stay run from `first` to `last`.
    int last = first;
    while (excess[first] > 0.0) first = first + 1 == n ? 0 : first + 1;
    while (excess[last] > 0.0) last = last == 0 ? n - 1 : last - 1;

    const Outline old = *outline;
    int count = 0;
    for (int j = first, done = 0; !done; j = j + 1 == n ? 0 : j + 1, count++) {
        for (int i = 0; i < 3; i++) outline->point[count][i] = old.point[j][i];
        outline->bound[count] = old.bound[j];
        done = j == last;
    }
    const int kept[2] = {last, first};
    const int lost[2] = {last + 1 == n ? 0 : last + 1, first == 0 ? n - 1 : first - 1};
    for (int end = 0; end < 2; end++, count++) {
        const double *from = old.point[kept[end]], *to = old.point[lost[end]];
        const double share = excess[kept[end]]/(excess[kept[end]] - excess[lost[end]]);
        for (int i = 0; i < 3; i++) outline->point[count][i] = from[i] + share*(to[i] - from[i]);
        outline->bound[count] = end ? old.bound[lost[end]] : bound;
    }
    outline->corners = count;
}

// Cuts out face k, and returns the volume of the pyramid from the origin to it.
static double cut_face(Solid *solid, int k, const double *distance, double reach)
{
    const double normal[3] = NORMAL_OF(k);
    const int start = PLANES_START[k];
    Outline outline;
    start_outline(k, distance[k], reach, &outline);
    for (int s = start; s < PLANES_START[k + 1]; s++) {
        // The difference of the two planes, so that both faces find the same edge even if they
        // are all but parallel.
        const int bound = PLANES_NEIGHBOUR[s];
        const double other[3] = NORMAL_OF(bound), outward[3] = DIFFERENCE(other, normal);
        cut_outline(&outline, outward, distance[bound] - distance[k], bound);
    }
    // A face that has vanished is left as one point.
    double volume = 0.0;
    int count = 0;
    for (int i = 0; i < 3; i++) solid->point[start][i] = 0.0;
    for (int j = 0; j < outline.corners; j++) {
        if (outline.bound[j] < 0) continue;
        const double *from = outline.point[j], *to = outline.point[(j + 1)%outline.corners];
        const double area[3] = CROSS(from, to);
        volume += DOT(area, normal)*distance[k]/6.0;
        for (int i = 0; i < 3; i++) solid->point[start + count][i] = from[i];
        solid->bound[start + count++] = outline.bound[j];
    }
    solid->corners[k] = count > 0 ? count : 1;
    return volume;
}

// `distance` and `axes` come in as those of the bare solid, and leave as those of the new one.
static void move_planes(Solid *solid, double *distance, double *axes, double thickness)
{
    // The bare unit solid lies within 2 of the origin, and the new one within it, enlarged.
    double enlargement = 1.0;
    for (int k = 0; k < PLANES_COUNT; k++) {
        const double normal[3] = NORMAL_OF(k);
        const double gradient[3] = {normal[0]/axes[0], normal[1]/axes[1], normal[2]/axes[2]};
        const double moved = distance[k] + thickness*sqrt(DOT(gradient, gradient));
        enlargement = fmax(enlargement, moved/distance[k]);
        distance[k] = moved;
    }
    double volume = 0.0, extent[3] = {0.0, 0.0, 0.0};
    for (int k = 0; k < PLANES_FACES; k++) {
        volume += (1 + PLANES_CENTROSYMMETRIC)*cut_face(solid, k, distance, 2.0*enlargement);
        for (int j = 0; j < solid->corners[k]; j++) {
            for (int i = 0; i < 3; i++) {
                extent[i] = fmax(extent[i], fabs(solid->point[PLANES_START[k] + j][i]));
            }
        }
    }
    for (int i = 0; i < 3; i++) {
        solid->shrink[i] = 1.0/extent[i];
        axes[i] *= extent[i];
    }
    solid->volume = volume/(extent[0]*extent[1]*extent[2]);
    // A corner has the rounding of the square that it was cut from.
    solid->doubt = 4.0*enlargement/fmin(extent[0], fmin(extent[1], extent[2]));
}

// Twice the farthest corner: exact with a centre of inversion, and else a little too large.
static void solid_span(const Solid *solid, const double *axes, double *span)
{
    double longest = 0.0, across = 0.0, v[3];
    for (int k = 0; k < PLANES_FACES; k++) {
        for (int j = 0; j < solid->corners[k]; j++) {
            corner(solid, k, j, v);
            const double flat = squared(axes[0]*v[0]) + squared(axes[1]*v[1]);
            across = fmax(across, flat);
            longest = fmax(longest, flat + squared(axes[2]*v[2]));
        }
    }
    span[0] = 2.0*sqrt(longest);
    span[1] = 2.0*sqrt(across);
}

// It claims none. As a shell it has that of the solid within, which is asked in its place.
static void solid_symmetry(const Solid *solid, const double *axes, Symmetry *symmetry)
{
    set_symmetry(symmetry, 1, 0, 0, 0, 0, 0);
}
