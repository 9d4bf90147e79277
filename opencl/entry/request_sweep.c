// ---- entry/request_sweep.c: the orientation averages of a request, in work items ----
// Needs: entry/request.c; average/regimes.c; average/sweep.c; average/pieces.c.
// Gives: the kernels `average`, `gather` and `make_pieces`, which bulk/tasks.py runs.

#ifndef WITH_TABLE

// A block of a shape's grid, or else one average at a given q. Its work items take every n-th group
// of rings, where n is `ring_shares`, and on those every m-th azimuth, where m is `parts`.
// kernels/request.py lists the same fields.
typedef struct {
    int point;
    int first, nodes;  // `first` is negative for an average that is no node of a grid
    int ends_grid;
    int target;  // where its first average goes
    int first_item, ring_shares, parts;
    double q;  // reduced; only if there is one node
} Task;

static APART void run_share(const Task *task, int share, const double *key, pglobal Average *result)
{
    Particle particle;
    Extent extent;
    prepare(key, key + SHAPE_LENGTH, &particle, &extent);
    Average averages[BLOCK_NODES];
    if (task->nodes == 1) {
        particle_average(&particle, &extent, task->q, share, task->ring_shares, averages);
    } else {
        const int rough = task->ends_grid && task->nodes > ROUGH_NODES ? ROUGH_NODES : 0;
        Job job;
        job.first = task->first;
        job.nodes = task->nodes;
        job.part = share/task->ring_shares;
        job.parts = task->parts;
        job.accuracy = SWEEP_ACCURACY(GRID_STEP*job.first);
        job.band_limit = GRID_STEP*(job.first + job.nodes - 1 - rough);
        for (int j = 0; j < job.nodes; j++) averages[j].mean = averages[j].mean_square = 0.0;
        Wedge wedge;
        start_wedge(&extent, job.band_limit/extent.diameter, &wedge);
        const int step = LANES*task->ring_shares;
        for (job.ring = LANES*share - step*job.part; job.ring < wedge.rings; job.ring += step) {
            double mending;
            sweep_rings(&particle, &extent, &job, averages, &mending);
        }
    }
    // Where loops are cut short the one below is too, so a NaN at its start marks the whole row.
    if (loops_were_cut(task->q)) result->mean = result->mean_square = NAN;
    else for (int j = 0; j < task->nodes; j++) result[j] = averages[j];
}

// The work items from `start` on, counted through all tasks. Each fills a row of `shares`.
kernel void average(int count, int start, int task_count, int row_length, pglobal const Task *tasks,
                    pglobal const Point *points, pglobal Average *shares)
{
    const int item = get_global_id(0);
    if (item >= count) return;
    int low = 0;
    for (int high = task_count; high - low > 1;) {
        const int middle = (low + high)/2;
        if (tasks[middle].first_item <= start + item) low = middle;
        else high = middle;
    }
    const Task task = tasks[low];
    double key[KEY_LENGTH];
    for (int i = 0; i < KEY_LENGTH; i++) key[i] = points[task.point].key[i];
    run_share(&task, start + item - task.first_item, key, shares + row_length*item);
}

// Adds the rows of the work items from `start` to `stop` to the averages of their tasks. An item is
// one node of one task, from `first_task` on.
kernel void gather(int count, int first_task, int start, int stop, pglobal const Task *tasks,
                   pglobal const Point *points, pglobal const Average *shares,
                   pglobal Average *averages)
{
    const int item = get_global_id(0), node = get_global_id(1), row_length = get_global_size(1);
    if (item >= count) return;
    pglobal const Task *task = tasks + first_task + item;
    const int end = task->first_item + task->ring_shares*task->parts;
    if (node >= task->nodes) return;
    Average sum = {0.0, 0.0};
    for (int row = max(task->first_item, start) - start; row < min(end, stop) - start; row++) {
        pglobal const Average *share = shares + row_length*row;
        if (!isnan(share->mean)) share += node;
        sum.mean += share->mean;
        sum.mean_square += share->mean_square;
    }
    if (task->first >= 0) flatten(&sum, task->first + node, points[task->point].thinness);
    if (task->first_item < start) {  // an earlier launch began the task
        sum.mean += averages[task->target + node].mean;
        sum.mean_square += averages[task->target + node].mean_square;
    }
    averages[task->target + node] = sum;
}

// The host allots the memory for pieces. This does not compile if it has their size wrong.
typedef char piece_size_check[sizeof(Piece) == PIECE_NUMBERS*sizeof(double) ? 1 : -1];

// Each shape has a row of `averages`, and one of `pieces`. An item is one piece.
kernel void make_pieces(int row_length, pglobal const int *piece_counts,
                        pglobal const Average *averages, pglobal Piece *pieces)
{
    const int node = get_global_id(0), shape = get_global_id(1), start = row_length*shape;
    if (node < piece_counts[shape]) make_piece(averages + start, node, pieces + start + node);
}

#endif
