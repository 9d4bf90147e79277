// ---- solids/hull.c: a solid of fixed topology, convex or not ----
// Needs: solids/terms.c, solids/symmetry.c, and from the generated part: `Solid`, whose array x
// holds each distinct coordinate once; the tables HULL_*; HULL_VOLUME; HULL_TERMS, the vertex
// sum written out term by term; and HULL_DOUBT, which is over 1 where an edge is too short to
// have an accurate direction.
// Gives: what every kind of solid does (see solids/faces.c).

#define CENTROSYMMETRIC(solid) HULL_CENTROSYMMETRIC

INLINE double solid_volume(const Solid *solid) { return HULL_VOLUME(solid->x); }

INLINE int face_count(const Solid *solid) { return HULL_FACES; }

INLINE int corner_count(const Solid *solid, int k)
{
    return HULL_FACE_START[k + 1] - HULL_FACE_START[k];
}

INLINE void hull_vertex(const Solid *solid, int vertex, double *v)
{
    for (int i = 0; i < 3; i++) v[i] = solid->x[HULL_COORDINATE[3*vertex + i]];
}

INLINE void corner(const Solid *solid, int k, int j, double *v)
{
    hull_vertex(solid, HULL_CORNER[HULL_FACE_START[k] + j], v);
}

#define CONE(term) do { const lanes c_ = term; cones += c_; power += c_*c_; } while (0)
#if HULL_CENTROSYMMETRIC
#  define ADD_TERM ADD_PAIR
#else
#  define ADD_TERM ADD_VERTEX
#endif
// Adding a term to a sweep is much code, so there the terms are listed, and added in one loop.
// Written out, they would take seconds more to compile.
#ifdef SWEEP
#  define VERTEX(k, phase) do { weights[k] = cones; phases[k] = phase; cones = zero; } while (0)
#else
#  define VERTEX(k, phase) do { ADD_TERM(sum, cones, phase); cones = zero; } while (0)
#endif

INLINE void vertex_sum(const Solid *solid, const lanes *q, Sum *sum)
{
    const lanes qa = q[0], qb = q[1], qc = q[2], zero = EVERY_LANE(-0.0);
    lanes power = zero, cones = zero;
#ifdef SWEEP
    lanes weights[HULL_VERTICES], phases[HULL_VERTICES];
    HULL_TERMS(solid->x)
    for (int k = 0; k < HULL_VERTICES; k++) ADD_TERM(sum, weights[k], phases[k]);
#else
    HULL_TERMS(solid->x)
#endif
    sum->power += HULL_DOUBT(solid->x)*power;
}

#ifndef TABULATED

static void solid_span(const Solid *solid, const double *axes, double *span)
{
    double across = 0.0, longest = 0.0;
    for (int k = 0; k < HULL_CHORDS; k++) {
        double from[3], to[3];
        hull_vertex(solid, HULL_CHORD[2*k], from);
        hull_vertex(solid, HULL_CHORD[2*k + 1], to);
        const double flat = squared(axes[0]*(to[0] - from[0])) + squared(axes[1]*(to[1] - from[1]));
        const double full = flat + squared(axes[2]*(to[2] - from[2]));
        if (flat > across) across = flat;
        if (full > longest) longest = full;
    }
    span[0] = sqrt(longest);
    span[1] = sqrt(across);
}

static void solid_symmetry(const Solid *solid, const double *axes, Symmetry *symmetry)
{
    if (axes[0] == axes[1]) set_symmetry(symmetry, HULL_SYMMETRY_IF_SQUARE);
    else set_symmetry(symmetry, HULL_SYMMETRY);
    if (axes[0] != axes[1] || axes[0] != axes[2]) symmetry->triangles = 0;
}

#endif
