// ---- amplitude/by_vertices.c: F(q) by the vertex sum, with a bound on its rounding error ----
// Needs: a solid's vertex_sum; amplitude/by_faces.c.
// Gives: Tolerance, SINGLE_VALUE_TOLERANCE, rounding_risk, risky_transform.

// The squared error of a unit solid's F must be below absolute + relative |F|^2, and below
// 1/inverse_ceiling.
typedef struct {
    double absolute, relative, inverse_ceiling;
} Tolerance;

#define SINGLE_VALUE_TOLERANCE(volume) \
    {0.0, VALUE_ACCURACY*VALUE_ACCURACY, 1.0/squared(VOLUME_ACCURACY*volume)}

// The squared error of a vertex sum times `strictness`. `power` and q are in the unit of SINE.
// A term t errs by ROUNDING |t| (1 + q) through its phase. Near a face normal it errs by
// ROUNDING |t| sqrt(|t| q^3) through its denominators. That part is squared once more, which spares
// a root and does not change whether the result is under 1.
INLINE void rounding_risk(const lanes *power, const lanes *q_squared, const lanes *strictness,
                          lanes *risk)
{
    const double unit = ROUNDING*RADIAN*RADIAN*RADIAN;
    const lanes q2 = *q_squared, share = *power*(unit*unit)*(*strictness);
    *risk = share*(1.0 + q2*(1.0/(RADIAN*RADIAN)) + share*(*power*q2*q2*q2));
}

// F of a unit solid by the vertex sum, and its squared error over the tolerance.
INLINE void risky_transform(const Solid *solid, const lanes *q, const Tolerance *tolerance,
                            Transform *f, Lanes *risk)
{
    const lanes scaled[3] = {RADIAN*q[0], RADIAN*q[1], RADIAN*q[2]};
    Sum sum;
    start_sum(&sum);
    vertex_sum(solid, scaled, &sum);
    f->even = (RADIAN*RADIAN*RADIAN)*sum.real;
    f->odd = (RADIAN*RADIAN*RADIAN)*sum.imaginary;
    const lanes allowed = tolerance->absolute
        + tolerance->relative*(f->even*f->even + f->odd*f->odd);
    const lanes strictness = 1.0/allowed + tolerance->inverse_ceiling;
    const lanes power = sum.power, q_squared = DOT(scaled, scaled);
    rounding_risk(&power, &q_squared, &strictness, &risk->all);
}
