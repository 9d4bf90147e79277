// ---- entry/request.c: a whole curve on an OpenCL device, all q and all dispersity points ----
// Needs: a model's code, built with WHOLE_REQUEST; sasmodels' macros; KEY_LENGTH.
// Gives: the kernels `describe` and `read_curve`, which bulk/requests.py runs.
//
// `describe` reduces each point of the dispersity mesh to a shape and a size. entry/request_sweep.c
// then sweeps the distinct shapes, unless the model has a stored curve. `read_curve` adds up the
// points at each q.

// kernels/request.py lists the same fields.
typedef struct {
    double is_valid, form_volume, shell_volume, radius;
    // The unit of length, and what makes an amplitude of the reduced particle's.
    double unit, factor;
    // Of the reduced particle, if it has no stored curve. `corners` and `lanes` size the items.
    double diameter, width, copies, thinness, net_share, gap, corners, lanes;
    // Set by the host: the dispersity weight, the shape's first Piece, and the x swept to.
    double weight, first_piece, reach;
    // The shape, then the contrasts, then zeros. Points with equal keys share a sweep.
    double key[KEY_LENGTH];
} Point;

typedef union {
    struct { PARAMETER_TABLE } table;
    double vector[NUM_PARS];
} Parameters;

#ifdef WITH_TABLE
#  define CURVES double
#else
#  define CURVES Piece

static APART void measure_particle(Point *point)
{
    Particle particle;
    Extent extent;
    prepare(point->key, point->key + SHAPE_LENGTH, &particle, &extent);
    point->diameter = extent.diameter;
    point->width = extent.width;
    point->copies = extent.copies;
    point->thinness = particle_thinness(&particle, &extent);
#if LAYERS > 1
    point->net_share = particle.net_share;
    point->gap = particle.gap;
#endif
    for (int layer = 0; layer < LAYERS; layer++) {
        const Solid *solid = layer_solid(&particle, layer);
        point->corners += layer_is_sphere(&particle, layer);
        for (int k = 0; k < face_count(solid); k++) point->corners += corner_count(solid, k);
    }
    point->lanes = LANES;
}
#endif

// It takes the place of Fq in sasmodels' CALL_FQ, which knows how to pass the parameters.
static void Fq(double *key, double *own_unit, double *factor, SLD_PARAMETERS, SHAPE_PARAMETERS)
{
    REDUCE_SHAPE;
    double contrasts[LAYERS] = CONTRASTS;
    *factor = reduce_contrasts(contrasts, unit);
    *own_unit = unit;
    for (int i = 0; i < SHAPE_LENGTH; i++) key[i] = shape[i];
    for (int i = 0; i < LAYERS; i++) key[SHAPE_LENGTH + i] = contrasts[i];
}

// An item is one point of the mesh, given as NUM_PARS values.
kernel void describe(int count, int radius_mode, pglobal const double *values,
                     pglobal Point *points)
{
    const int item = get_global_id(0);
    if (item >= count) return;
    Parameters given;
    for (int i = 0; i < NUM_PARS; i++) given.vector[i] = values[NUM_PARS*item + i];
    Point point = {0.0};
    TRANSLATION_VARS(given.table);
    if (VALID(given.table)) {
        point.is_valid = 1.0;
        CALL_VOLUME(point.form_volume, point.shell_volume, given.table);
        if (radius_mode != 0) point.radius = CALL_RADIUS_EFFECTIVE(radius_mode, given.table);
        CALL_FQ(point.key, point.unit, point.factor, given.table);
#ifndef WITH_TABLE
        measure_particle(&point);
#endif
    }
    points[item] = point;
}

// The reduced particle's averages at the reduced q, and whether the curves could give them.
INLINE int look_up(pglobal const CURVES *curves, pglobal const Point *point, double q,
                   Average *result)
{
#ifdef WITH_TABLE
    double key[KEY_LENGTH];
    for (int i = 0; i < KEY_LENGTH; i++) key[i] = point->key[i];
    result->mean = result->mean_square = NAN;
    if (q < INFINITY) shape_average(key, key + SHAPE_LENGTH, q, result, curves);
    return 1;
#else
    const double x = q*point->diameter;
    if (!(x <= point->reach)) return 0;
    const int piece = (int)point->first_piece + (int)(x*(1.0/GRID_STEP));
    double depth = read_piece(curves + piece, point->thinness, x, result);
#if LAYERS > 1
    Particle particle;
    particle.net_share = point->net_share;
    particle.gap = point->gap;
    depth *= surviving_share(&particle, q);
#endif
    return depth > DEEPEST;
#endif
}

// An item adds up `run` successive points at one q. Those that it has to leave out, it marks as
// `missing`, and the host has them computed directly.
kernel void read_curve(int q_count, int point_count, int run, pglobal const double *q,
                       pglobal const Point *points, pglobal const CURVES *curves,
                       pglobal Average *sums, pglobal uchar *missing)
{
    const int index = get_global_id(0), row = get_global_id(1), first = run*row;
    if (index >= q_count) return;
    Average sum = {0.0, 0.0};
    for (int p = first; p < min(first + run, point_count); p++) {
        pglobal const Point *point = points + p;
        Average average;
        const int found = look_up(curves, point, q[index]*point->unit, &average);
        missing[q_count*p + index] = !found;
        if (!found) continue;
        sum.mean += point->weight*point->factor*average.mean;
        sum.mean_square += point->weight*(point->factor*average.mean_square*point->factor);
    }
    if (loops_were_cut(q[index])) sum.mean = sum.mean_square = NAN;
    sums[q_count*row + index] = sum;
}
