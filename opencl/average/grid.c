// ---- average/grid.c: one particle's averages on the even grid, and between its nodes ----
// Needs: average/sweep.c; average/direct.c; average/pieces.c; the plan of kernels/grid.py.
// Gives: Grid, clear_grid, grid_cost, extend_grid, read_grid.

#if defined(SWEEP) && !defined(USE_GPU)

// Pieces kept at a time: all of them, for a curve up to qD = 512.
#define GRID_PIECES 256

typedef struct {
    double thinness;  // the smallest extent over D
    double breadth;   // the width across c over D
    int direct;       // nodes that are computed one by one, before the first block
    int finished;     // nodes, from 0 on
    int rough;        // of those, the last that are fit for the end of a window only
    int rings;        // of the block in progress
    Job job;          // the next rings of the block in progress, if job.nodes is not 0
    Average values[GRID_NODES];  // once finished, times their FLATTENING
    Piece pieces[GRID_PIECES];
} Grid;

static void clear_grid(Grid *grid, const Particle *particle, const Extent *extent)
{
    // Pieces end GRID_TAPS short of `finished`, so none past it has been made.
    for (int i = 0; i < GRID_PIECES && i < grid->finished; i++) grid->pieces[i].node = 0;
    grid->finished = grid->rough = grid->job.nodes = 0;
    grid->thinness = particle_thinness(particle, extent);
    grid->direct = (int)fmin(GRID_NODES, DIRECT_NODES(grid->thinness));
    grid->breadth = extent->width/extent->diameter;
}

// The size of the block that starts at node `first`, on the way to `goal`; 1 for a direct node.
static int block_nodes(const Grid *grid, int first, int goal)
{
    return first < grid->direct ? 1 : (int)NEXT_BLOCK(first, goal);
}

static double block_cost(const Grid *grid, int first, int nodes)
{
    const double direct = DIRECT_COST(GRID_STEP*(first + nodes - 1), grid->breadth);
    return nodes == 1 ? direct : direct*SWEEP_COST(nodes);
}

// About what the first `goal` nodes cost.
static double grid_cost(const Grid *grid, int goal)
{
    int first = goal < grid->direct ? goal : grid->direct;
    double cost = DIRECT_NODES_COST(first, grid->breadth);
    for (int nodes; first < goal; first += nodes) {
        nodes = block_nodes(grid, first, goal);
        cost += block_cost(grid, first, nodes);
    }
    return cost;
}

// A triangle's rule fails more gradually past its band limit, so more nodes may lie there.
#define ROUGH_IN_TRIANGLE 24

static void start_block(Grid *grid, const Extent *extent, int goal)
{
    Job *job = &grid->job;
    job->first = grid->finished -= grid->rough;
    job->nodes = block_nodes(grid, job->first, goal);
    const int end = job->first + job->nodes;
    grid->rough = end >= goal && job->nodes > ROUGH_NODES ? ROUGH_NODES : 0;
    Wedge wedge;
    if (grid->rough && job->nodes > ROUGH_IN_TRIANGLE) {
        start_wedge(extent, GRID_STEP*(end - 1 - ROUGH_IN_TRIANGLE)/extent->diameter, &wedge);
        if (wedge.is_triangle) grid->rough = ROUGH_IN_TRIANGLE;
    }
    job->band_limit = GRID_STEP*(end - 1 - grid->rough);
    start_wedge(extent, job->band_limit/extent->diameter, &wedge);
    grid->rings = job->nodes == 1 ? LANES : wedge.rings;
    job->accuracy = SWEEP_ACCURACY(GRID_STEP*job->first);
    job->ring = job->part = 0;
    job->parts = 1;
    for (int k = job->first; k < end; k++) grid->values[k].mean = grid->values[k].mean_square = 0.0;
}

// Works towards `goal` nodes until `needed` are finished, or `credit` runs out.
static void extend_grid(Grid *grid, const Particle *particle, const Extent *extent, int needed,
                        int goal, double *credit)
{
    Job *job = &grid->job;
    while (grid->finished < needed) {
        if (job->nodes == 0) start_block(grid, extent, goal);
        Average *values = grid->values + job->first;
        const double q = job->band_limit/extent->diameter;
        const int rings = grid->rings;
        const double cost = block_cost(grid, job->first, job->nodes)*LANES/rings;
        for (; job->ring < rings; job->ring += LANES) {
            if (*credit < cost) return;
            double mending = 0.0;
            if (job->nodes == 1) exact_average(particle, extent, q, values);
            else sweep_rings(particle, extent, job, values, &mending);
            *credit -= cost*(1.0 + mending/SWEEP_COST(job->nodes));
        }
        for (int j = 0; j < job->nodes; j++) flatten(values + j, job->first + j, grid->thinness);
        grid->finished += job->nodes;
        job->nodes = 0;
    }
}

// The averages at x, whose NODES_NEEDED are finished. Returns <|F|^2> over its level nearby.
INLINE double read_grid(Grid *grid, double x, Average *result)
{
    const int node = (int)(x*(1.0/GRID_STEP));
    Piece *piece = grid->pieces + (node & (GRID_PIECES - 1));
    if (piece->node != node + 1) make_piece(grid->values, node, piece);
    return read_piece(piece, grid->thinness, x, result);
}

#endif
