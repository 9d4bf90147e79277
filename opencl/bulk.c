// ---- bulk.c: batches of wave vectors, for Polygon and Polyhedron ----
//
// One of BULK_{REAL,COMPLEX}_{SOLID,POLYGON} and BULK_AVERAGE selects the kernel. `settings`
// starts with the volume of the unit solid.

#ifdef USE_OPENCL
#  define FOR_EACH(item, count) for (int item = get_global_id(0); item < (count); item = (count))
#else
#  define FOR_EACH(item, count) for (int item = 0; item < (count); item++)
#endif

#ifdef BULK_AVERAGE

// For a solid of diameter 1. `settings` goes on with its axes, its width, and the copies of its wedge.
kernel void batch(int count, pglobal const double *q, pglobal double *result, BULK_PARAMETERS)
{
    const Particle particle = {
        BULK_SOLID, {{settings[1], settings[2], settings[3]}}, {settings[1]*settings[2]*settings[3]}};
    const Extent extent = {1.0, settings[4], (int)settings[5]};
    FOR_EACH(item, count) {
        Average average;
        exact_average(&particle, &extent, q[item], &average);
        result[2*item] = average.mean;
        result[2*item + 1] = average.mean_square;
    }
}

#else

// `settings` goes on with the factor from the unit figure's transform to the result, and the
// matrix that takes q to the unit figure.
#define UNIT_Q(i, q) DOT(q, settings + 2 + 3*(i))

#ifdef BULK_REAL_SOLID

kernel void batch(int count, pglobal const double *q, pglobal double *result, BULK_PARAMETERS)
{
    const Particle particle = {BULK_SOLID, {{1.0, 1.0, 1.0}}, {settings[1]}};
    const Tolerance tolerance = SINGLE_VALUE_TOLERANCE(settings[0]);
    FOR_EACH(item, (count + LANES - 1)/LANES) {
        const int first = item*LANES, wanted = count - first < LANES ? count - first : LANES;
        Lanes given[3];
        for (int lane = 0; lane < LANES; lane++) {
            const int row = first + (lane < wanted ? lane : 0);
            for (int i = 0; i < 3; i++) given[i].each[lane] = UNIT_Q(i, q + 3*row);
        }
        const lanes vector[3] = {given[0].all, given[1].all, given[2].all};
        Amplitudes f;
        amplitudes(&particle, vector, &tolerance, wanted, &f);
        for (int lane = 0; lane < wanted; lane++) {
            result[2*(first + lane)] = f.real.each[lane];
            result[2*(first + lane) + 1] = f.imaginary.each[lane];
        }
    }
}

#else

kernel void batch(int count, pglobal const double *q, pglobal double *result, BULK_PARAMETERS)
{
    const Solid solid = BULK_SOLID;
    FOR_EACH(item, count) {
        number given[3];
        for (int i = 0; i < 3; i++) {
#ifdef COMPLEX_Q
            given[i] = COMPLEX(q[6*item + 2*i], q[6*item + 2*i + 1]);
#else
            given[i] = q[3*item + i];
#endif
        }
        const number vector[3] = {UNIT_Q(0, given), UNIT_Q(1, given), UNIT_Q(2, given)};
#ifdef BULK_COMPLEX_SOLID
        const Transform f = solid_transform(&solid, vector);
#else
        Face face;
        measure_face(&solid, 0, &face);
        const Transform f = face_transform(&solid, 0, &face, vector, 0, ROUNDING);
#endif
#ifdef COMPLEX_Q
        result[2*item] = settings[1]*(RE(f.even) - IM(f.odd));
        result[2*item + 1] = settings[1]*(IM(f.even) + RE(f.odd));
#else
        result[2*item] = settings[1]*f.even;
        result[2*item + 1] = settings[1]*f.odd;
#endif
    }
}

#endif
#endif
