// ---- careful.c: the paper's closed forms and series, accurate at every q ----
//
// A transform is held as its `even` and `odd` parts, the integrals of cos(q.r) and sin(q.r), so
// that F = even + i odd. For complex q both parts are complex and the formulas stay the same.
// Labels like E2ne0 are those of the equations in the paper's LaTeX source.

typedef struct {
    number even, odd;
} Transform;

// The closed forms lose digits as 1/(qa), and the series as exp(qa): at 1 neither loses any.
#define SERIES_LIMIT 1.0

// E2ne0, with `flat` the part of q in the plane.
static Transform face_closed(const Solid *solid, int k, const Face *face, const number *q,
                             const number *flat, double flat_squared)
{
    const number conjugate[3] = {CONJUGATE(flat[0]), CONJUGATE(flat[1]), CONJUGATE(flat[2])};
    const int corners = corner_count(solid, k);
    Transform f = {AS_NUMBER(0.0), AS_NUMBER(0.0)};
    double last[3], v[3];
    corner(solid, k, corners - 1, last);
    for (int j = 0; j < corners; j++) {
        corner(solid, k, j, v);
        const double edge[3] = DIFFERENCE(v, last), outward[3] = CROSS(edge, face->normal);
        const number along = 0.5*DOT(q, edge);
        const number weight = TIMES(DOT(conjugate, outward), number_sinc(along));
        number sine, cosine;
        NUMBER_SINE_COSINE(0.5*(DOT(q, v) + DOT(q, last)), sine, cosine);
        f.even += TIMES(weight, sine);
        f.odd -= TIMES(weight, cosine);
        for (int i = 0; i < 3; i++) last[i] = v[i];
    }
    f.even *= 1.0/flat_squared;
    f.odd *= 1.0/flat_squared;
    return f;
}

// E2sum_p about the face's centre, without its constant term, the area. The inner sum of E2coeff
// equals h(n+1)/(n+2)!, where h(m) adds a^j b^(m-j) for the phases a, b at the ends of the edge.
static Transform face_series(const Solid *solid, int k, const Face *face, const number *flat,
                             double flat_squared, double tolerance)
{
    // The order comes from the bound (qa)^n/n!: for complex q, a term can vanish by chance.
    const double reach = sqrt(flat_squared*face->radius_squared);
    int order = 0;
    for (double bound = reach; bound > tolerance; order++) bound *= reach/(order + 2);

    Transform f = {AS_NUMBER(0.0), AS_NUMBER(0.0)};
    if (order == 0) return f;
    const number conjugate[3] = {CONJUGATE(flat[0]), CONJUGATE(flat[1]), CONJUGATE(flat[2])};
    const int corners = corner_count(solid, k);
    double last[3], v[3];
    corner(solid, k, corners - 1, last);
    for (int j = 0; j < corners; j++) {
        corner(solid, k, j, v);
        const double edge[3] = DIFFERENCE(v, last), outward[3] = CROSS(edge, face->normal);
        const double from[3] = DIFFERENCE(last, face->centre), to[3] = DIFFERENCE(v, face->centre);
        const number a = DOT(flat, from), b = DOT(flat, to);
        number h = a + b, power = b, even = AS_NUMBER(0.0), odd = AS_NUMBER(0.0);
        double factor = 1.0/6.0;
        for (int n = 1; n <= order; n += 2) {
            power = TIMES(power, b);
            h = TIMES(h, a) + power;
            odd += factor*h;
            factor *= -1.0/(n + 3);
            power = TIMES(power, b);
            h = TIMES(h, a) + power;
            even += factor*h;
            factor *= 1.0/(n + 4);
        }
        const number weight = DOT(conjugate, outward)*(1.0/flat_squared);
        f.even += TIMES(weight, even);
        f.odd += TIMES(weight, odd);
        for (int i = 0; i < 3; i++) last[i] = v[i];
    }
    return f;
}

// f(q) of a face. With `less_area` it is f(q) - f(0), to full relative accuracy, for small q.
static Transform face_transform(const Solid *solid, int k, const Face *face, const number *q,
                                int less_area, double tolerance)
{
    number flat[3] = {q[0], q[1], q[2]};
    for (int pass = 0; pass < 2; pass++) {  // Expait
        const number perpendicular = DOT(flat, face->normal);
        for (int i = 0; i < 3; i++) flat[i] -= perpendicular*face->normal[i];
    }
    const double flat_squared = NORM_SQUARED(flat[0]) + NORM_SQUARED(flat[1]) + NORM_SQUARED(flat[2]);
    if (!less_area && !(flat_squared*face->radius_squared < SERIES_LIMIT*SERIES_LIMIT)) {
        return face_closed(solid, k, face, q, flat, flat_squared);
    }

    const Transform rest = face_series(solid, k, face, flat, flat_squared, tolerance);
    const number even = rest.even + AS_NUMBER(face->area);
    number s, c;
    NUMBER_SINE_COSINE(0.5*DOT(q, face->centre), s, c);
    const number sine = 2.0*TIMES(s, c), versine = 2.0*TIMES(s, s);
    Transform f;
    f.even = (less_area ? rest.even : even) - TIMES(versine, even) - TIMES(sine, rest.odd);
    f.odd = rest.odd - TIMES(versine, rest.odd) + TIMES(sine, even);
    return f;
}

// F(q) of a solid about 2 across, with its centroid at the origin: E3ne0, or E3ne0inv for Ci.
// For small q the areas, whose sum cancels, are left out. That is E3series, summed by face.
static Transform solid_transform(const Solid *solid, const number *q)
{
    const double q_squared = NORM_SQUARED(q[0]) + NORM_SQUARED(q[1]) + NORM_SQUARED(q[2]);
    Transform total = {AS_NUMBER(0.0), AS_NUMBER(0.0)};
    if (q_squared < ROUNDING) {
        total.even = AS_NUMBER(solid_volume(solid));
        return total;
    }
    const int small = q_squared < SERIES_LIMIT*SERIES_LIMIT;
    const double tolerance = small ? ROUNDING*sqrt(q_squared) : ROUNDING;
    const number conjugate[3] = {CONJUGATE(q[0]), CONJUGATE(q[1]), CONJUGATE(q[2])};
    for (int k = 0; k < face_count(solid); k++) {
        Face face;
        measure_face(solid, k, &face);
        if (face.area == 0.0) continue;
        const Transform f = face_transform(solid, k, &face, q, small, tolerance);
        const number flux = DOT(conjugate, face.normal);
        total.even += TIMES(flux, f.odd);
        total.odd -= TIMES(flux, f.even);
    }
    total.even *= (CENTROSYMMETRIC(solid) ? 2.0 : 1.0)/q_squared;
    total.odd *= (CENTROSYMMETRIC(solid) ? 0.0 : 1.0)/q_squared;
    return total;
}
