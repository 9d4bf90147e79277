// ---- entry/batch_amplitudes.c: batches of wave vectors, for Polygon and Polyhedron ----
// Needs: solids/buffers.c; amplitude/by_faces.c; for a solid, amplitude/by_vertices.c.
// Gives: the kernel `batch`, which bulk/amplitudes.py runs.
//
// One of BATCH_{REAL,COMPLEX}_{SOLID,POLYGON} selects the kernel. `settings` starts with the volume
// of the unit solid.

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
#ifdef BATCH_REAL_SOLID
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
#if defined(BATCH_REAL_SOLID) || defined(BATCH_COMPLEX_SOLID)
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

kernel void batch(int count, pglobal const double *q, pglobal double *result, BATCH_PARAMETERS)
{
    const Solid solid = BATCH_SOLID;
    FOR_EACH(item, (count + BLOCK - 1)/BLOCK) {
        const int first = item*BLOCK;
        block(&solid, q, settings, first, count - first < BLOCK ? count - first : BLOCK, result);
    }
}
