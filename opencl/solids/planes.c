// ---- solids/planes.c: the solid behind some planes, whatever its topology ----
// Needs: solids/terms.c, solids/symmetry.c, and from the generated part:
//   PLANES_COUNT, PLANES_NORMAL       the planes' unit normals, unless PLANES_TILT
//   PLANES_FACES                      how many of them, from the first, are listed as faces. With
//                                     PLANES_CENTROSYMMETRIC, their opposites follow in that order
//   PLANES_START, PLANES_NEIGHBOUR    for each face, the planes that can ever bound it
//   PLANES_MOST, PLANES_CORNERS       the most of those for any face; the room for all corners
//   PLANES_MERGED                     whether the corners at one vertex share a term
//   PLANES_SYMMETRY                   a crystal's
// Gives: what every kind of solid does (see solids/faces.c). To build one: cut_solid, then perhaps
// centre_solid, touch_planes and move_planes, and last finish_solid.
//
// Each face is cut out of its own plane, with no regard to the others, so no decision on which
// planes meet in a vertex has to be consistent. The transform is then summed face by face.

typedef struct {
    // The corners of face k start at start[k]. The edge that leaves a corner lies in the plane
    // `bound`. The unit solid is the points times `shrink`.
    int start[PLANES_FACES + 1], bound[PLANES_CORNERS];
    double point[PLANES_CORNERS][3], shrink[3];
    // No point lies further out than `radius`, and each was cut from a square of this `reach`.
    double volume, radius, reach;
    // How far off a point of the unit solid may be, in roundings.
    double doubt;
#if PLANES_MERGED
    // The vertex at each corner, or -1 minus that which lies opposite; and a corner at each vertex.
    int vertices, vertex[PLANES_CORNERS], first[PLANES_CORNERS];
#endif
#if PLANES_TILT
    double normal[3*PLANES_COUNT];
#endif
} Solid;

// A face while it is being cut. It starts as a square, whose edges have the bound -1.
typedef struct {
    int corners, bound[PLANES_MOST + 4];
    double point[PLANES_MOST + 4][3];
} Outline;

#define CENTROSYMMETRIC(solid) PLANES_CENTROSYMMETRIC
#if PLANES_TILT
#  define PLANES_NORMAL solid->normal
#endif
#define NORMAL_OF(k) {PLANES_NORMAL[3*(k)], PLANES_NORMAL[3*(k) + 1], PLANES_NORMAL[3*(k) + 2]}
// Points that are closer than this are one, but for rounding.
#define SAME_POINT(solid) (16.0*ROUNDING*(solid)->reach)

INLINE double solid_volume(const Solid *solid) { return solid->volume; }

INLINE int face_count(const Solid *solid) { return PLANES_FACES; }

INLINE int corner_count(const Solid *solid, int k) { return solid->start[k + 1] - solid->start[k]; }

INLINE void corner(const Solid *solid, int k, int j, double *v)
{
    for (int i = 0; i < 3; i++) v[i] = solid->point[solid->start[k] + j][i]*solid->shrink[i];
}

// From the normals and not from the ends, so that the shortest edge has a direction too.
INLINE void edge_direction(const Solid *solid, int k, int bound, double *direction)
{
    const double normal[3] = NORMAL_OF(k), other[3] = NORMAL_OF(bound);
    const double outward[3] = DIFFERENCE(other, normal), along[3] = CROSS(normal, outward);
    for (int i = 0; i < 3; i++) direction[i] = along[i];
}

#if PLANES_CENTROSYMMETRIC
#  define ADD_TERM ADD_PAIR
#else
#  define ADD_TERM ADD_VERTEX
#endif

// The Lee-Mittra form of each face, times its factor q.n/q^2 in the solid: one term for each corner.
INLINE void vertex_sum(const Solid *solid, const lanes *q, Sum *sum)
{
    const double *shrink = solid->shrink;
    const lanes own[3] = {q[0]*shrink[0], q[1]*shrink[1], q[2]*shrink[2]};
    const lanes scale = (1 + PLANES_CENTROSYMMETRIC)*shrink[0]*shrink[1]*shrink[2]/DOT(own, own);
    lanes power = EVERY_LANE(0.0);
#if PLANES_MERGED
    lanes weights[PLANES_CORNERS];
    for (int v = 0; v < solid->vertices; v++) weights[v] = EVERY_LANE(0.0);
#endif
    for (int k = 0; k < PLANES_FACES; k++) {
        const int start = solid->start[k], stop = solid->start[k + 1];
        if (stop - start < 3) continue;
        const double normal[3] = NORMAL_OF(k);
        const lanes flux = scale*DOT(own, normal);
        double arriving[3], leaving[3];
        edge_direction(solid, k, solid->bound[stop - 1], arriving);
        lanes before = DOT(own, arriving);
        for (int j = start; j < stop; j++) {
            edge_direction(solid, k, solid->bound[j], leaving);
            const double turn[3] = CROSS(arriving, leaving);
            const lanes after = DOT(own, leaving), term = flux*DOT(turn, normal)/(before*after);
            power += term*term;
#if PLANES_MERGED
            if (solid->vertex[j] >= 0) weights[solid->vertex[j]] += term;
            else weights[-1 - solid->vertex[j]] -= term;
#else
            ADD_TERM(sum, term, DOT(own, solid->point[j]));
#endif
            before = after;
            for (int i = 0; i < 3; i++) arriving[i] = leaving[i];
        }
    }
#if PLANES_MERGED
    for (int v = 0; v < solid->vertices; v++) {
        ADD_TERM(sum, weights[v], DOT(own, solid->point[solid->first[v]]));
    }
#endif
    sum->power += squared(solid->doubt)*power;
}

// A square in a plane that holds all its points within `reach` of the origin.
static void start_outline(const double *normal, double distance, double reach, Outline *outline)
{
    const double steep = fabs(normal[2]) > 0.5;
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

    Outline old;
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < 3; i++) old.point[j][i] = outline->point[j][i];
        old.bound[j] = outline->bound[j];
    }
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

// Whether a and b, or with a `sign` of -1 a and the opposite of b, are one point.
INLINE int is_same_point(const Solid *solid, const double *a, const double *b, double sign)
{
    for (int i = 0; i < 3; i++) if (fabs(a[i] - sign*b[i]) > SAME_POINT(solid)) return 0;
    return 1;
}

// Cuts out face k, and returns the volume of the pyramid from the origin to it.
static double cut_face(Solid *solid, int k, const double *distance)
{
    const double normal[3] = NORMAL_OF(k);
    Outline outline;
    start_outline(normal, distance[k], solid->reach, &outline);
    if (distance[k] > solid->reach) outline.corners = 0;
    for (int s = PLANES_START[k]; s < PLANES_START[k + 1] && outline.corners > 0; s++) {
        // The difference of the two planes, so that both faces find the same edge even if they
        // are all but parallel.
        const int bound = PLANES_NEIGHBOUR[s];
        const double other[3] = NORMAL_OF(bound), outward[3] = DIFFERENCE(other, normal);
        const double limit = distance[bound] - distance[k];
        cut_outline(&outline, outward, limit, bound);
#if PLANES_TILT  // of two planes that have become one, the first has the face
        const int is_later = k > (bound < PLANES_FACES ? bound : bound - PLANES_FACES);
        if (is_later && limit == 0.0 && DOT(outward, outward) == 0.0) outline.corners = 0;
#endif
    }
    // A face that has vanished is left as one point. Each later face needs room for that.
    const int start = solid->start[k], room = PLANES_CORNERS - start - (PLANES_FACES - 1 - k);
    double volume = 0.0;
    int count = 0;
    for (int i = 0; i < 3; i++) solid->point[start][i] = 0.0;
    for (int j = 0; j < outline.corners; j++) {
        const double *from = outline.point[j];
        const double *to = outline.point[j + 1 == outline.corners ? 0 : j + 1];
        const double area[3] = CROSS(from, to);
        volume += DOT(area, normal)*distance[k]/6.0;
        solid->radius = fmax(solid->radius, sqrt(DOT(from, from)));
        // Where more than three planes meet, rounding leaves edges of next to no length.
        if (outline.bound[j] < 0 || is_same_point(solid, from, to, 1.0)) continue;
        if (count == room) {
            volume = NAN;
            break;
        }
        for (int i = 0; i < 3; i++) solid->point[start + count][i] = from[i];
        solid->bound[start + count++] = outline.bound[j];
    }
    if (count < 3) for (int i = 0; i < 3; i++) solid->point[start][i] = 0.0;
    solid->start[k + 1] = start + (count < 3 ? 1 : count);
    return volume;
}

// The solid must lie within `reach` of the origin. A corner has the rounding of the square that it
// was cut from, so a solid that turns out much smaller is cut again.
static void cut_solid(Solid *solid, const double *distance, double reach)
{
    solid->start[0] = 0;
    for (int pass = 0; pass < 32; pass++) {
        solid->reach = reach;
        solid->volume = solid->radius = 0.0;
        for (int k = 0; k < PLANES_FACES; k++) {
            solid->volume += (1 + PLANES_CENTROSYMMETRIC)*cut_face(solid, k, distance);
        }
        if (!(reach > 2.5*solid->radius)) break;
        reach = 1.01*solid->radius + 1.0e3*ROUNDING*reach;
    }
}

// Moves the origin to the centroid.
INLINE void centre_solid(Solid *solid)
{
    if (PLANES_CENTROSYMMETRIC) return;
    double moment[3] = {0.0, 0.0, 0.0};
    for (int k = 0; k < PLANES_FACES; k++) {
        for (int j = solid->start[k] + 2; j < solid->start[k + 1]; j++) {
            const double *a = solid->point[solid->start[k]];
            const double *b = solid->point[j - 1], *c = solid->point[j], area[3] = CROSS(b, c);
            for (int i = 0; i < 3; i++) moment[i] += DOT(a, area)*(a[i] + b[i] + c[i]);
        }
    }
    for (int i = 0; i < 3; i++) moment[i] /= 24.0*solid->volume;
    for (int k = 0; k < PLANES_FACES; k++) {
        if (corner_count(solid, k) < 3) continue;
        for (int j = solid->start[k]; j < solid->start[k + 1]; j++) {
            for (int i = 0; i < 3; i++) solid->point[j][i] -= moment[i];
        }
    }
    solid->radius += sqrt(DOT(moment, moment));
}

// The distance at which each plane touches the solid.
INLINE void touch_planes(const Solid *solid, double *distance)
{
    for (int k = 0; k < PLANES_COUNT; k++) {
        const double normal[3] = NORMAL_OF(k);
        distance[k] = 0.0;
        for (int j = 0; j < solid->start[PLANES_FACES]; j++) {
            const double height = DOT(normal, solid->point[j]);
            distance[k] = fmax(distance[k], PLANES_CENTROSYMMETRIC ? fabs(height) : height);
        }
    }
}

#if PLANES_TILT
// From normals of any length, and their products with the points of their planes.
static void set_normals(Solid *solid, const double *normals, double *distance)
{
    for (int k = 0; k < PLANES_COUNT; k++) {
        const double size = sqrt(DOT(normals + 3*k, normals + 3*k));
        for (int i = 0; i < 3; i++) solid->normal[3*k + i] = normals[3*k + i]/size;
        distance[k] /= size;
    }
}
#endif

// Cuts the shell on a solid that lies within `radius` of the origin before its `axes` stretch it.
INLINE void move_planes(Solid *solid, double *distance, const double *axes, double radius,
                        double thickness)
{
    // The shell lies within the bare solid, enlarged.
    double enlargement = 1.0;
    for (int k = 0; k < PLANES_COUNT; k++) {
        const double normal[3] = NORMAL_OF(k);
        const double gradient[3] = {normal[0]/axes[0], normal[1]/axes[1], normal[2]/axes[2]};
        const double moved = distance[k] + thickness*sqrt(DOT(gradient, gradient));
        enlargement = fmax(enlargement, moved/distance[k]);
        distance[k] = moved;
    }
    cut_solid(solid, distance, 1.01*radius*enlargement);
}

#if PLANES_MERGED
static void merge_corners(Solid *solid)
{
    solid->vertices = 0;
    for (int k = 0; k < PLANES_FACES; k++) {
        if (corner_count(solid, k) < 3) continue;
        for (int j = solid->start[k]; j < solid->start[k + 1]; j++) {
            int v = 0, is_opposite = 0;
            for (; v < solid->vertices; v++) {
                const double *known = solid->point[solid->first[v]];
                if (is_same_point(solid, solid->point[j], known, 1.0)) break;
                is_opposite = PLANES_CENTROSYMMETRIC
                    && is_same_point(solid, solid->point[j], known, -1.0);
                if (is_opposite) break;
            }
            if (v == solid->vertices) solid->first[solid->vertices++] = j;
            solid->vertex[j] = is_opposite ? -1 - v : v;
        }
    }
}
#endif

// Makes a unit solid of what has been cut, and stretches the `axes` to make up for that.
static void finish_solid(Solid *solid, double *axes)
{
    double extent[3] = {0.0, 0.0, 0.0};
    for (int j = 0; j < solid->start[PLANES_FACES]; j++) {
        for (int i = 0; i < 3; i++) extent[i] = fmax(extent[i], fabs(solid->point[j][i]));
    }
    for (int i = 0; i < 3; i++) {
        solid->shrink[i] = 1.0/extent[i];
        axes[i] *= extent[i];
    }
    solid->volume /= extent[0]*extent[1]*extent[2];
    solid->doubt = 2.0*solid->reach/fmin(extent[0], fmin(extent[1], extent[2]));
#if PLANES_MERGED
    merge_corners(solid);
#endif
}

// With a centre of inversion, the longest chords pass through it. With too many corners to try
// all chords, twice the farthest corner serves as well, though it is a little too large.
static void solid_span(const Solid *solid, const double *axes, double *span)
{
    double longest = 0.0, across = 0.0, chord[3];
    const int corners = solid->start[PLANES_FACES];
    const int tries_all = PLANES_CENTROSYMMETRIC ? 0 : PLANES_MERGED;
    for (int j = 0; j < corners; j++) {
        for (int other = 0; other < (tries_all ? j : 1); other++) {
            for (int i = 0; i < 3; i++) {
                const double end = tries_all ? solid->point[other][i] : -solid->point[j][i];
                chord[i] = (solid->point[j][i] - end)*solid->shrink[i]*axes[i];
            }
            const double flat = squared(chord[0]) + squared(chord[1]);
            if (flat > across) across = flat;
            if (flat + squared(chord[2]) > longest) longest = flat + squared(chord[2]);
        }
    }
    span[0] = sqrt(longest);
    span[1] = sqrt(across);
}

// A shell has the symmetry of the solid within, which is asked in its place.
static void solid_symmetry(const Solid *solid, const double *axes, Symmetry *symmetry)
{
    set_symmetry(symmetry, PLANES_SYMMETRY);
}
