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

// For a solid of diameter 1. `settings` goes on with its axes, width, and copies of the wedge.
kernel void batch(int count, pglobal const double *q, pglobal double *result, BULK_PARAMETERS)
{
    const Particle particle = {BULK_SOLID,
        {{settings[1], settings[2], settings[3]}}, {settings[1]*settings[2]*settings[3]}};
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
// matrix that takes q to the unit figure. Spare lanes repeat the first row.
INLINE void read_rows(pglobal const double *q, pglobal const double *settings, const int *rows,
                      int count, number *vector)
{
    number given[3];
    for (int i = 0; i < 3; i++) {
#ifdef COMPLEX_Q
        given[i] = COMPLEX(q[6*rows[0] + 2*i], q[6*rows[0] + 2*i + 1]);
#else
        Lanes column;
        for (int j = 0; j < LANES; j++) column.each[j] = q[3*rows[j < count ? j : 0] + i];
        given[i] = column.all;
#endif
    }
    for (int i = 0; i < 3; i++) vector[i] = DOT(given, settings + 2 + 3*i);
}

INLINE void write_rows(pglobal double *result, double factor, const int *rows, int count,
                       const Transform *f)
{
#ifdef COMPLEX_Q
    const Lanes real = {RE(f->even) - IM(f->odd)}, imaginary = {IM(f->even) + RE(f->odd)};
#else
    const Lanes real = {f->even}, imaginary = {f->odd};
#endif
    for (int j = 0; j < LANES && j < count; j++) {
        result[2*rows[j]] = factor*real.each[j];
        result[2*rows[j] + 1] = factor*imaginary.each[j];
    }
}

// A work item takes BLOCK rows of q, so that those few that need careful.c can share lanes.
INLINE void block_body(const Solid *solid, pglobal const double *q, pglobal const double *settings,
                       int first, int count, pglobal double *result)
{
    int rows[BLOCK];
    for (int j = 0; j < BLOCK; j++) rows[j] = first + j;
    number vector[3];
    Transform f;
#ifdef BULK_REAL_SOLID
    const Tolerance tolerance = SINGLE_VALUE_TOLERANCE(solid->volume);
    int left = 0;
    for (int j = 0; j < count; j += LANES) {
        Lanes risk;
        read_rows(q, settings, rows + j, count - j, vector);
        risky_transform(solid, vector, &tolerance, &f, &risk);
        write_rows(result, settings[1], rows + j, count - j, &f);
        for (int lane = 0; lane < LANES && j + lane < count; lane++) {
            if (!IS_SAFE(risk.each[lane])) rows[left++] = first + j + lane;
        }
    }
    count = left;
#endif
    for (int j = 0; j < count; j += LANES) {
        read_rows(q, settings, rows + j, count - j, vector);
#if defined(BULK_REAL_SOLID) || defined(BULK_COMPLEX_SOLID)
        solid_transform(solid, vector, &f);
#else
        const Lanes never = {EVERY_LANE(0.0)};
        Face face;
        measure_face(solid, 0, &face);
        face_transform(solid, 0, &face, vector, &never, ROUNDING, &f);
#endif
        write_rows(result, settings[1], rows + j, count - j, &f);
    }
}

DISPATCH(block,
    (const Solid *solid, pglobal const double *q, pglobal const double *settings, int first,
     int count, pglobal double *result),
    (solid, q, settings, first, count, result))

kernel void batch(int count, pglobal const double *q, pglobal double *result, BULK_PARAMETERS)
{
    const Solid solid = BULK_SOLID;
    FOR_EACH(item, (count + BLOCK - 1)/BLOCK) {
        const int first = item*BLOCK;
        block(&solid, q, settings, first, count - first < BLOCK ? count - first : BLOCK, result);
    }
}

#endif
