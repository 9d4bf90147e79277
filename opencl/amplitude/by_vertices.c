// ---- amplitude/by_vertices.c: F(q) by the vertex sum, with a bound on its rounding error ----
// Needs: a solid's vertex_sum; Transform from amplitude/by_faces.c.
// Gives: Tolerance, SINGLE_VALUE_TOLERANCE, risky_transform, IS_SAFE.

// The squared error of a unit solid's F must be below absolute + relative |F|^2, and below
// 1/inverse_ceiling.
typedef struct {
    double absolute, relative, inverse_ceiling;
} Tolerance;

// For a value that is used on its own: 1e-11 of |F| and 1e-13 of the volume, with a margin.
#if FLOAT_SIZE > 4
#  define SINGLE_VALUE_TOLERANCE(volume) {0.0, 4.0e-12*4.0e-12, 1.0/squared(2.0e-14*volume)}
#else
#  define SINGLE_VALUE_TOLERANCE(volume) {0.0, 2.0e-5*2.0e-5, 1.0/squared(2.0e-6*volume)}
#endif

// At a pole the risk is NaN, and for a mesh that offers no vertex sum it is 0.
#define IS_SAFE(risk) ((risk) < 1.0 && (risk) > 0.0)

// F of a unit solid by the vertex sum, and its squared error over the tolerance.
INLINE void risky_transform(const Solid *solid, const lanes *q, const Tolerance *tolerance,
                            Transform *f, Lanes *risk)
{
    const lanes scaled[3] = {RADIAN*q[0], RADIAN*q[1], RADIAN*q[2]};
    Sum sum;
    start_sum(&sum);
    vertex_sum(solid, scaled, &sum);
    const double unit = RADIAN*RADIAN*RADIAN;
    f->even = unit*sum.real;
    f->odd = unit*sum.imaginary;

    // A term t errs by ROUNDING |t| (1 + q) through its phase. Near a face normal it errs by
    // ROUNDING |t| sqrt(|t| q^3) through its denominators.
    const lanes q2 = DOT(scaled, scaled);
    const lanes allowed = tolerance->absolute
        + tolerance->relative*(f->even*f->even + f->odd*f->odd);
    const lanes share = sum.power*(ROUNDING*unit*ROUNDING*unit)
        *(1.0/allowed + tolerance->inverse_ceiling);
    risk->all = share*(1.0 + q2*(1.0/(RADIAN*RADIAN)) + share*(sum.power*q2*q2*q2));
}
