// ---- entry/model.c: the functions that sasmodels calls ----
// Needs: amplitude/particle.c; build_particle, shape_volume, shape_radius and shape_average; and
// from the generated part: the parameter lists, REDUCE_SHAPE, which sets `unit` and `shape`, and
// CONTRASTS, the steps in SLD from the outside inwards.
// Gives: form_volume, radius_effective, Fq.
//
// Lengths are divided by the largest of them, the unit, so that all sizes of a shape are the same
// particle to the last bit.

#ifndef START_PASS
#  define START_PASS()
#endif

// PoCL gives each of up to 4096 work items its own copy of a kernel's locals, all on one thread's
// stack. A particle of free shape would overflow that, so its functions stay out of the kernel.
#if defined(USE_OPENCL) && LANES > 1 && defined(FREE_SHAPE)
#  define APART __attribute__((noinline))
#else
#  define APART
#endif

// An SLD in 1e-6/Ang^2 times a volume in Ang^3, squared and over a volume, in 1/cm.
#define AMPLITUDE_UNIT 1.0e-2

// Scales the contrasts to at most 1, and returns the factor that makes an amplitude of that.
static double reduce_contrasts(double *contrasts, double unit)
{
    double largest = contrasts[0];
    for (int i = 1; i < LAYERS; i++) {
        if (fabs(contrasts[i]) > fabs(largest)) largest = contrasts[i];
    }
    for (int i = 0; i < LAYERS; i++) {
        contrasts[i] = contrasts[i] == largest ? 1.0 : contrasts[i]/largest;
    }
    return AMPLITUDE_UNIT*largest*unit*unit*unit;
}

static APART double form_volume(SHAPE_PARAMETERS)
{
    REDUCE_SHAPE;
    START_PASS();
    return unit*unit*unit*shape_volume(shape);
}

static APART double radius_effective(int mode, SHAPE_PARAMETERS)
{
    REDUCE_SHAPE;
    if (mode == 2 || mode == 3) return unit*shape_radius(shape, mode == 2);
    return unit*cbrt(shape_volume(shape)/M_4PI_3);
}

// Mesa's llvmpipe silently cuts every loop short once a work item has made 65535 turns in all.
// The loop here needs two turns or three, and no compiler can know which.
static int loops_were_cut(double q)
{
    int turns = 0;
#if defined(USE_OPENCL)
    for (double t = fmin(q, 1.0); t < 3.0; t = t*t + 1.0) turns++;
    return turns < 2;
#else
    return turns;
#endif
}

// entry/request.c does this in steps, and an assembly has entry/assembly.c instead.
#if !defined(WHOLE_REQUEST) && !defined(LATTICE_PARAMETERS)
static APART void Fq(double q, double *F1, double *F2, SLD_PARAMETERS, SHAPE_PARAMETERS)
{
    REDUCE_SHAPE;
    double contrasts[LAYERS] = CONTRASTS;
    const double factor = reduce_contrasts(contrasts, unit);
    const double reduced = fabs(q)*unit;
    Average average = {NAN, NAN};
    if (reduced < INFINITY) shape_average(shape, contrasts, reduced, &average);
    if (loops_were_cut(reduced)) average.mean = average.mean_square = NAN;
    *F1 = factor*average.mean;
    *F2 = factor*average.mean_square*factor;
}
#endif
