// ---- entry/batch_amplitudes.c: batches of wave vectors, for Polygon and Polyhedron ----
// Needs: solids/buffers.c; amplitude/by_faces.c; with BATCH_SOLID, amplitude/by_cones.c; BLOCK.
// Gives: the kernel `batch`, which bulk/amplitudes.py runs.
//
// `settings` holds the volume of the unit figure, the factor from its transform to the result, the
// matrix that takes q to it, and its radius.

// Rows of q that take the same path, and so can share lanes.
typedef struct {
    int count, row[BLOCK];
} Rows;

// From row `first` of the list on. Spare lanes repeat that row.
INLINE void read_rows(pglobal const double *q, pglobal const double *settings, const Rows *rows,
                      int first, number *vector)
{
    Lanes part[3*PARTS];
    for (int j = 0; j < LANES; j++) {
        const int row = rows->row[first + j < rows->count ? first + j : first];
        for (int i = 0; i < 3*PARTS; i++) part[i].each[j] = q[3*PARTS*row + i];
    }
    const number given[3] = {
        FROM_PARTS(part), FROM_PARTS(part + PARTS), FROM_PARTS(part + 2*PARTS)};
    for (int i = 0; i < 3; i++) vector[i] = DOT(given, settings + 2 + 3*i);
}

INLINE void write_rows(pglobal double *result, double factor, const Rows *rows, int first,
                       const Transform *f)
{
    const Lanes real = {REAL_PART(f->even, f->odd)}, imaginary = {IMAGINARY_PART(f->even, f->odd)};
    for (int j = 0; j < LANES && first + j < rows->count; j++) {
        result[2*rows->row[first + j]] = factor*real.each[j];
        result[2*rows->row[first + j] + 1] = factor*imaginary.each[j];
    }
}

#ifdef BATCH_SOLID

// Computes `rows` by the vertex sum, and adds those for which that was not accurate to `left`.
INLINE void try_cones(const Solid *solid, pglobal const double *q, pglobal const double *settings,
                      const Rows *rows, const int is_small, Rows *left, pglobal double *result)
{
    for (int j = 0; j < rows->count; j += LANES) {
        number vector[3];
        Transform f;
        Lanes risk;
        read_rows(q, settings, rows, j, vector);
        cones_transform(solid, settings[11], vector, is_small, &f, &risk);
        write_rows(result, settings[1], rows, j, &f);
        for (int lane = 0; lane < LANES && j + lane < rows->count; lane++) {
            left->row[left->count] = rows->row[j + lane];
            left->count += !IS_SAFE(risk.each[lane]);
        }
    }
}

// Leaves in `rows` those that need the sum by faces.
INLINE void take_by_cones(const Solid *solid, pglobal const double *q,
                          pglobal const double *settings, Rows *rows, pglobal double *result)
{
    Rows small, large;
    small.count = large.count = 0;
    for (int j = 0; j < rows->count; j += LANES) {
        number vector[3];
        read_rows(q, settings, rows, j, vector);
        const Lanes q_squared = {NORM(vector)};
        for (int lane = 0; lane < LANES && j + lane < rows->count; lane++) {
            const int is_small = q_squared.each[lane] < squared(SMALL_PHASE/settings[11]);
            small.row[small.count] = large.row[large.count] = rows->row[j + lane];
            small.count += is_small;
            large.count += !is_small;
        }
    }
    rows->count = 0;
    try_cones(solid, q, settings, &small, 1, rows, result);
    try_cones(solid, q, settings, &large, 0, rows, result);
}

#endif

// A work item takes up to BLOCK rows of q.
INLINE void block_body(const Solid *solid, pglobal const double *q, pglobal const double *settings,
                       int first, int count, pglobal double *result)
{
    Rows rows;
    rows.count = count;
    for (int j = 0; j < count; j++) rows.row[j] = first + j;
#ifdef BATCH_SOLID
    if (MESH(fans)) take_by_cones(solid, q, settings, &rows, result);
#endif
    for (int j = 0; j < rows.count; j += LANES) {
        number vector[3];
        Transform f;
        read_rows(q, settings, &rows, j, vector);
#ifdef BATCH_SOLID
        solid_transform(solid, vector, &f);
#else
        const Lanes never = {EVERY_LANE(0.0)};
        Face face;
        measure_face(solid, 0, &face);
        face_transform(solid, 0, &face, vector, &never, ROUNDING, &f);
#endif
        write_rows(result, settings[1], &rows, j, &f);
    }
}

DISPATCH(block,
    (const Solid *solid, pglobal const double *q, pglobal const double *settings, int first,
     int count, pglobal double *result),
    (solid, q, settings, first, count, result))

kernel void batch(int count, pglobal const double *q, pglobal double *result, BATCH_PARAMETERS)
{
    const Solid solid = BATCH_MESH;
    FOR_EACH(item, (count + BLOCK - 1)/BLOCK) {
        const int first = item*BLOCK;
        block(&solid, q, settings, first, count - first < BLOCK ? count - first : BLOCK, result);
    }
}
