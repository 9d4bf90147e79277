// ---- amplitude/by_cones.c: F(q) of a mesh in a batch, by its vertices, for real or complex q ----
// Needs: solids/mesh_cones.c; amplitude/by_faces.c.
// Gives: cones_transform, SMALL_PHASE.
//
// This is the sum of solids/terms.c, with its rounding error followed vertex by vertex. At small q
// its terms are of the order 1/q^3 and cancel. But the sums of c, c q.v and c (q.v)^2 over the
// vertices are all 0, since F(0) is finite. So exp(i q.v) may lose its first three terms, and what
// remains is of the order of F.

// Below this q times the radius, the remainders are smaller than the sine and the cosine.
#define SMALL_PHASE 2.5
// Their series end at x^25/25! and x^24/24!, past which the terms are then under a rounding.
#define REMAINDER_ORDER 24

// sin(x) - x and cos(x) - 1 + x^2/2.
INLINE void remainders(const number *x, int with_cosine, number *sine, number *cosine)
{
    const number square = TIMES(*x, *x), cube = TIMES(square, *x), fourth = TIMES(square, square);
    number odd, even = AS_NUMBER(0.0);
    NUMBER_SERIES(square, SERIES_FACTOR, REMAINDER_ORDER - 1, odd);
    if (with_cosine) NUMBER_SERIES(square, SERIES_FACTOR, REMAINDER_ORDER - 2, even);
    *sine = -TIMES(cube, odd);
    *cosine = -TIMES(fourth, even);
}

// F of a unit solid of the given radius, and its squared error over the tolerance for one value.
INLINE void cones_transform(const Solid *solid, double radius, const number *q, const int is_small,
                            Transform *f, Lanes *risk)
{
    const int pairs = CENTROSYMMETRIC(solid);
    const lanes q_squared = NORM(q);
    number even = AS_NUMBER(0.0), odd = even;
    lanes error = EVERY_LANE(0.0), growth = error;
    for (int index = 0; index < MESH(fans); index++) {
        double v[3];
        mesh_point(solid, MESH(fan_vertex)[index], v);
        Fan fan;
        weigh_fan(solid, index, q, &fan);
        const number phase = DOT(q, v);
        number sine, cosine;
        if (is_small) remainders(&phase, !pairs, &sine, &cosine);
        else NUMBER_SINE_COSINE(phase, sine, cosine);
        even += TIMES(fan.weight, sine);
        if (!pairs) odd -= TIMES(fan.weight, cosine);

        // The squares of the wave's size, and of its derivative by the phase.
        const lanes size = NORM_SQUARED(sine) + NORM_SQUARED(cosine);
        const lanes slope = is_small ? 0.25*NORM_SQUARED(phase)*NORM_SQUARED(phase) : size;
        error += size*(fan.power + q_squared*fan.pole_power)
            + slope*NORM_SQUARED(fan.weight)*q_squared*(radius*radius);
        growth += size;
    }
    f->even = even;
    f->odd = odd;

    // With complex q the tolerance grows as exp(|Im q| R), which the waves' mean size stays under.
    const lanes scale = is_small ? EVERY_LANE(1.0) : growth*(1.0/MESH(fans));
    const lanes ceiling = squared(VOLUME_ACCURACY*solid_volume(solid))*scale;
    const lanes real = REAL_PART(even, odd), imaginary = IMAGINARY_PART(even, odd);
    const lanes allowed = squared(VALUE_ACCURACY)*(real*real + imaginary*imaginary);
    risk->all = ROUNDING*ROUNDING*error*(1.0/allowed + 1.0/ceiling);
}
