// ---- amplitude/by_faces.c: the paper's closed forms and series, accurate at every q ----
// Needs: numbers/real.c or numbers/complex.c; solids/faces.c; the table SERIES_FACTOR.
// Gives: Transform, face_transform, solid_transform; VALUE_ACCURACY, VOLUME_ACCURACY, IS_SAFE.
//
// A transform is held as its `even` and `odd` parts, the integrals of cos(q.r) and sin(q.r), so
// that F = even + i odd. For complex q both parts are complex and the formulas stay the same.
// Where lanes need different methods, both run, and factors of 0 or 1 pick the results.

typedef struct {
    number even, odd;
} Transform;

// The error allowed in a value that is used on its own, relative to |F| and to the volume. In
// double precision that is the promised 1e-11 and 1e-13, with a margin for the estimates.
#if FLOAT_SIZE > 4
#  define VALUE_ACCURACY 4.0e-12
#  define VOLUME_ACCURACY 2.0e-14
#else
#  define VALUE_ACCURACY 2.0e-5
#  define VOLUME_ACCURACY 2.0e-6
#endif

// A risk is a squared error over what is allowed. At a pole it is NaN, and for a mesh that offers
// no vertex sum it is 0.
#define IS_SAFE(risk) ((risk) < 1.0 && (risk) > 0.0)

// The closed forms lose digits as 1/(qa), and the series as exp(qa): at 1 neither loses any.
#define SERIES_LIMIT 1.0

#define NORM(v) (NORM_SQUARED((v)[0]) + NORM_SQUARED((v)[1]) + NORM_SQUARED((v)[2]))
#define CONJUGATES(v) {CONJUGATE((v)[0]), CONJUGATE((v)[1]), CONJUGATE((v)[2])}

// A face's closed form, but for its factor 1/|flat|^2, where `flat` is the part of q in the plane.
INLINE void face_closed(const Solid *solid, int k, const Face *face, const number *q,
                        const number *flat, Transform *f)
{
    const number conjugate[3] = CONJUGATES(flat);
    const int corners = corner_count(solid, k);
    number even = AS_NUMBER(0.0), odd = even;
    double last[3], v[3];
    corner(solid, k, corners - 1, last);
    for (int j = 0; j < corners; j++) {
        corner(solid, k, j, v);
        const double edge[3] = DIFFERENCE(v, last), outward[3] = CROSS(edge, face->normal);
        const number along = 0.5*DOT(q, edge);
        number weight, sine, cosine;
        NUMBER_SINC(along, weight);
        const number flux = DOT(conjugate, outward);
        weight = TIMES(flux, weight);
        NUMBER_SINE_COSINE(DOT(q, last) + along, sine, cosine);
        even += TIMES(weight, sine);
        odd -= TIMES(weight, cosine);
        for (int i = 0; i < 3; i++) last[i] = v[i];
    }
    f->even = even;
    f->odd = odd;
}

// Its series about the face's centre, from n = 1 to `order`, but for the same factor. An edge's
// share of term n is h(n+1)/(n+2)!, where h(m) adds a^j b^(m-j) for the phases a and b at its ends.
// SERIES_FACTOR[n] is 1/(n+2)! with the sign of i^n.
INLINE void face_series(const Solid *solid, int k, const Face *face, const number *flat, int order,
                        Transform *f)
{
    const number conjugate[3] = CONJUGATES(flat);
    const int corners = corner_count(solid, k);
    f->even = f->odd = AS_NUMBER(0.0);
    double last[3], v[3];
    corner(solid, k, corners - 1, last);
    for (int j = 0; j < corners; j++) {
        corner(solid, k, j, v);
        const double edge[3] = DIFFERENCE(v, last), outward[3] = CROSS(edge, face->normal);
        const double from[3] = DIFFERENCE(last, face->centre), to[3] = DIFFERENCE(v, face->centre);
        const number a = DOT(flat, from), b = DOT(flat, to);
        number h = a + b, power = b, even = AS_NUMBER(0.0), odd = even;
        for (int n = 1; n <= order; n += 2) {
            power = TIMES(power, b);
            h = TIMES(h, a) + power;
            odd += SERIES_FACTOR[n]*h;
            power = TIMES(power, b);
            h = TIMES(h, a) + power;
            even += SERIES_FACTOR[n + 1]*h;
        }
        const number weight = DOT(conjugate, outward);
        f->even += TIMES(weight, even);
        f->odd += TIMES(weight, odd);
        for (int i = 0; i < 3; i++) last[i] = v[i];
    }
}

// f(q) of a face. In lanes where q is `small`, it is f(q) - f(0), to full relative accuracy.
// `tolerance` bounds what the series leaves out, relative to the area.
INLINE void face_transform(const Solid *solid, int k, const Face *face, const number *q,
                           const Lanes *small, double tolerance, Transform *f)
{
    number flat[3] = {q[0], q[1], q[2]};
    for (int pass = 0; pass < 2; pass++) {  // the second removes the rounding of the first
        const number perpendicular = DOT(flat, face->normal);
        for (int i = 0; i < 3; i++) flat[i] -= perpendicular*face->normal[i];
    }
    const Lanes flat_squared = {NORM(flat)};
    Lanes near;
    int near_lanes = 0;
    double reach = 0.0;
    for (int lane = 0; lane < LANES; lane++) {
        const double own = flat_squared.each[lane]*face->radius_squared;
        const int is_near = small->each[lane] > 0.0 || own < SERIES_LIMIT*SERIES_LIMIT;
        near.each[lane] = is_near;
        near_lanes += is_near;
        reach = is_near && own > reach ? own : reach;
    }
    const lanes inverse = 1.0/(flat_squared.all + TINY);

    f->even = f->odd = AS_NUMBER(0.0);
    if (near_lanes < LANES) {
        face_closed(solid, k, face, q, flat, f);
        f->even = SCALED(f->even, (1.0 - near.all)*inverse);
        f->odd = SCALED(f->odd, (1.0 - near.all)*inverse);
    }
    if (near_lanes == 0) return;

    // The order comes from the bound (qa)^n/n!: for complex q, a term can vanish by chance.
    int order = 2;
    for (double power = reach*reach*reach; order < SERIES_ORDER; order += 2, power *= reach*reach) {
        if (power*squared(SERIES_FACTOR[order - 1]/tolerance) < 1.0) break;
    }
    for (int i = 0; i < 3; i++) flat[i] = SCALED(flat[i], near.all);
    Transform rest;
    face_series(solid, k, face, flat, order, &rest);
    const number even = SCALED(rest.even, inverse), odd = SCALED(rest.odd, inverse);
    const number area = AS_NUMBER(face->area), whole = area + even;
    number s, c;
    NUMBER_SINE_COSINE(0.5*DOT(q, face->centre), s, c);
    const number sine = 2.0*TIMES(s, c), versine = 2.0*TIMES(s, s);
    const number kept = SCALED(area, 1.0 - small->all) + even;
    const number real = kept - TIMES(versine, whole) - TIMES(sine, odd);
    const number imaginary = odd - TIMES(versine, odd) + TIMES(sine, whole);
    f->even += SCALED(real, near.all);
    f->odd += SCALED(imaginary, near.all);
}

// F(q) of a solid about 2 across, with its centroid at the origin, as a sum over faces or pairs.
// For small q the areas, whose sum cancels, are left out. That is the solid's series, face by face.
INLINE void solid_transform_body(const Solid *solid, const number *q, Transform *total)
{
    const Lanes q_squared = {NORM(q)};
    Lanes small, zero;
    double least = 1.0;
    for (int lane = 0; lane < LANES; lane++) {
        small.each[lane] = q_squared.each[lane] < SERIES_LIMIT*SERIES_LIMIT;
        zero.each[lane] = q_squared.each[lane] < ROUNDING;
        if (q_squared.each[lane] < least) least = q_squared.each[lane];
    }
    const double tolerance = ROUNDING*sqrt(least + ROUNDING);
    const number conjugate[3] = CONJUGATES(q);
    number even = AS_NUMBER(0.0), odd = even;
    for (int k = 0; k < face_count(solid); k++) {
        Face face;
        measure_face(solid, k, &face);
        if (face.area == 0.0) continue;
        Transform f;
        face_transform(solid, k, &face, q, &small, tolerance, &f);
        const number flux = DOT(conjugate, face.normal);
        even += TIMES(flux, f.odd);
        odd -= TIMES(flux, f.even);
    }
    const lanes inverse = (1.0 - zero.all)/(q_squared.all + zero.all);
    const number volume = AS_NUMBER(solid_volume(solid));
    total->even = SCALED(even, (CENTROSYMMETRIC(solid) ? 2.0 : 1.0)*inverse)
        + SCALED(volume, zero.all);
    total->odd = SCALED(odd, (CENTROSYMMETRIC(solid) ? 0.0 : 1.0)*inverse);
}

DISPATCH(solid_transform,
    (const Solid *solid, const number *q, Transform *total), (solid, q, total))
