// ---- entry/batch_average.c: batches of orientation averages, for Polyhedron and for export ----
// Needs: solids/buffers.c; average/direct.c, or with BATCH_SWEEP average/sweep.c.
// Gives: the kernel `batch`, which bulk/averages.py runs.
//
// The solid has the diameter 1. After its unit volume, `settings` holds its three axes, its width,
// the copies of the wedge, and a factor by which a sweep may exceed SWEEP_ACCURACY.

INLINE void read_particle(const Solid *solid, pglobal const double *settings, Particle *particle,
                          Extent *extent)
{
    particle->solid[0] = *solid;
    for (int i = 0; i < 3; i++) particle->axes[0][i] = settings[1 + i];
    particle->weight[0] = settings[1]*settings[2]*settings[3];
    extent->diameter = 1.0;
    extent->width = settings[4];
    extent->copies = (int)settings[5];
    extent->triangle = NO_TRIANGLE;
}

#ifdef BATCH_SWEEP

// An item is one share of a block's directions. It is given as six numbers: the first node, the
// nodes, then r and n for every n-th group of rings from the r-th, and the same for the azimuths.
// It returns BLOCK_NODES averages, which the host adds up.
INLINE void run_item(const Particle *particle, const Extent *extent, double looseness, int item,
                     pglobal const double *given, pglobal double *result)
{
    Job job;
    job.first = (int)given[6*item];
    job.nodes = (int)given[6*item + 1];
    job.part = (int)given[6*item + 4];
    job.parts = (int)given[6*item + 5];
    job.accuracy = looseness*SWEEP_ACCURACY(GRID_STEP*job.first);
    job.band_limit = GRID_STEP*(job.first + job.nodes - 1);
    Average averages[BLOCK_NODES];
    for (int j = 0; j < BLOCK_NODES; j++) averages[j].mean = averages[j].mean_square = 0.0;
    const int groups = rule_size(job.band_limit)/RING_STEP;
    for (int group = (int)given[6*item + 2]; group < groups; group += (int)given[6*item + 3]) {
        for (job.ring = RING_STEP*group; job.ring < RING_STEP*(group + 1); job.ring += LANES) {
            double mending;
            sweep_rings(particle, extent, &job, averages, &mending);
        }
    }
    for (int j = 0; j < BLOCK_NODES; j++) {
        result[2*(BLOCK_NODES*item + j)] = averages[j].mean;
        result[2*(BLOCK_NODES*item + j) + 1] = averages[j].mean_square;
    }
}

#else

// An item is one q.
INLINE void run_item(const Particle *particle, const Extent *extent, double looseness, int item,
                     pglobal const double *given, pglobal double *result)
{
    Average average;
    exact_average(particle, extent, given[item], &average);
    result[2*item] = average.mean;
    result[2*item + 1] = average.mean_square;
}

#endif

kernel void batch(int count, pglobal const double *given, pglobal double *result, BATCH_PARAMETERS)
{
    const Solid solid = BATCH_MESH;
    Particle particle;
    Extent extent;
    read_particle(&solid, settings, &particle, &extent);
    FOR_EACH(item, count) run_item(&particle, &extent, settings[6], item, given, result);
}
