// ---- amplitude.c: F(q) by the vertex sum where that is accurate, else by careful.c ----

// A particle is LAYERS copies of one unit solid, each stretched along a, b and c, outermost
// first. A weight is the step in contrast at the layer's surface times the product of its axes.
typedef struct {
    Solid solid;
    double axes[LAYERS][3], weight[LAYERS];
} Particle;

// The squared error of a unit solid's F must be below absolute + relative |F|^2, and below
// 1/inverse_ceiling.
typedef struct {
    double absolute, relative, inverse_ceiling;
} Tolerance;

typedef struct {
    Lanes real, imaginary;
} Amplitudes;

// Only the first `wanted` lanes are made accurate.
INLINE void amplitudes_body(const Particle *particle, const lanes *q, const Tolerance *tolerance,
                            int wanted, Amplitudes *result)
{
    lanes real = EVERY_LANE(0.0), imaginary = real;
    for (int layer = 0; layer < LAYERS; layer++) {
        if (particle->weight[layer] == 0.0) continue;
        const double *axes = particle->axes[layer];
        const lanes scaled[3] = {q[0]*(RADIAN*axes[0]), q[1]*(RADIAN*axes[1]), q[2]*(RADIAN*axes[2])};
        Sum sum;
        vertex_sum(&particle->solid, scaled, &sum);
        const double unit = RADIAN*RADIAN*RADIAN;
        Amplitudes f;
        f.real.all = unit*sum.real;
        f.imaginary.all = unit*sum.imaginary;

        // A term t errs by ROUNDING |t| (1 + q) through its phase. Near a face normal it errs by
        // ROUNDING |t| sqrt(|t| q^3) through its denominators. At a pole, the risk is NaN.
        const lanes q2 = DOT(scaled, scaled);
        const lanes allowed = tolerance->absolute
            + tolerance->relative*(f.real.all*f.real.all + f.imaginary.all*f.imaginary.all);
        const lanes share = sum.power*(ROUNDING*unit*ROUNDING*unit)
            *(1.0/allowed + tolerance->inverse_ceiling);
        Lanes risk;
        risk.all = share*(1.0 + q2*(1.0/(RADIAN*RADIAN)) + share*(sum.power*q2*q2*q2));
        for (int lane = 0; lane < wanted; lane++) {
            if (risk.each[lane] < 1.0 && risk.each[lane] > 0.0) continue;
            const Lanes qa = {q[0]}, qb = {q[1]}, qc = {q[2]};
            const double single[3] = {
                qa.each[lane]*axes[0], qb.each[lane]*axes[1], qc.each[lane]*axes[2]};
            const Transform careful = solid_transform(&particle->solid, single);
            f.real.each[lane] = careful.even;
            f.imaginary.each[lane] = careful.odd;
        }
        real += particle->weight[layer]*f.real.all;
        imaginary += particle->weight[layer]*f.imaginary.all;
    }
    result->real.all = real;
    result->imaginary.all = imaginary;
}

DISPATCH(amplitudes,
    (const Particle *particle, const lanes *q, const Tolerance *tolerance, int wanted,
     Amplitudes *result),
    (particle, q, tolerance, wanted, result))

// For a value that is used on its own: 1e-11 of |F| and 1e-13 of the volume, with a margin.
#if FLOAT_SIZE > 4
#  define SINGLE_VALUE_TOLERANCE(volume) {0.0, 4.0e-12*4.0e-12, 1.0/squared(2.0e-14*volume)}
#else
#  define SINGLE_VALUE_TOLERANCE(volume) {0.0, 2.0e-5*2.0e-5, 1.0/squared(2.0e-6*volume)}
#endif
