// ---- average/sweep.c: the exact orientation average at many nodes, one direction at a time ----
// Needs: average/recurrence.c; average/wedge.c; amplitude/particle.c; the sizes of kernels/grid.py.
// Gives: Job, sweep_rings, SWEEP_ACCURACY.
//
// Node k lies at x = qD = GRID_STEP k. A block of nodes shares one rule of directions, sized to
// its last node. Along each direction, the weights of the vertices are worked out once, and so is
// the risk at their poles; the recurrence does the rest.

#ifdef SWEEP

// At a block's first node, its rule has some four times the directions of that node's own, each
// with that much less weight.
#define SWEEP_ACCURACY(x) (4.0*AVERAGE_ACCURACY(x))

// What the risk along a direction depends on, for each layer, at k = 1.
typedef struct {
    lanes power[LAYERS], q_squared[LAYERS];
    double share[LAYERS];  // the layer's weight over the largest, squared; 0 if it was not swept
} Poles;

// The squared error of the swept F at node k, over the tolerance.
INLINE void sweep_risk(const Poles *poles, const Tolerance *tolerance, double k, Lanes *risk)
{
    const double fading = 1.0/squared(k*k*k);
    risk->all = EVERY_LANE(0.0);
    for (int layer = 0; layer < LAYERS; layer++) {
        if (poles->share[layer] == 0.0) continue;
        const lanes power = fading*poles->power[layer], q_squared = k*k*poles->q_squared[layer];
        const lanes strictness = EVERY_LANE(poles->share[layer]/tolerance->absolute);
        lanes own;
        rounding_risk(&power, &q_squared, &strictness, &own);
        risk->all += own;
    }
}

// Sweeps the layers that have vertices, along the wave vectors `step` of node 1.
INLINE void sweep_layers(const Particle *particle, const lanes *step, Sweep *sweep, Poles *poles)
{
    const lanes scaled[3] = {RADIAN*step[0], RADIAN*step[1], RADIAN*step[2]};
    for (int layer = 0; layer < LAYERS; layer++) {
        if (poles->share[layer] == 0.0) continue;
        lanes own[3];
        layer_vector(particle, layer, scaled, own);
        layer_phase(particle, layer, scaled, &sweep->shift);
        sweep->is_moved = layer_is_moved(particle, layer);
        sweep->factor = RADIAN*RADIAN*RADIAN*particle->weight[layer];
        Sum sum;
        start_sum(&sum);
        sum.sweep = sweep;
        vertex_sum(layer_solid(particle, layer), own, &sum);
        poles->power[layer] = sum.power;
        poles->q_squared[layer] = DOT(own, own);
    }
    finish_sweep(sweep);
}

// Adds the spheres that lie off the origin, or else those on it, as k^3 F at node k.
INLINE void add_spheres(const Particle *particle, int moved, const lanes *step, double k,
                        Lanes *real, Lanes *imaginary)
{
    const lanes q[3] = {k*step[0], k*step[1], k*step[2]};
    Transform f;
    f.even = f.odd = EVERY_LANE(0.0);
    for (int layer = 0; layer < LAYERS; layer++) {
        if (!layer_is_sphere(particle, layer) || layer_is_moved(particle, layer) != moved) continue;
        add_sphere(particle, layer, q, &f);
    }
    real->all += k*k*k*f.even;
    imaginary->all += k*k*k*f.odd;
}

// Replaces the swept values of a direction near a pole, one node to a lane, up to the node from
// which they are safe. Returns how many evaluations that took.
static int mend_direction(const Particle *particle, const Poles *poles, const lanes *step, int lane,
                          double spacing, double accuracy, Sweep *sweep)
{
    int node = 0;
    for (; node < sweep->nodes; node += LANES) {
        Tolerance tolerance;
        Lanes risk, k, component, real, imaginary;
        average_tolerance(particle, spacing*(sweep->first + node), accuracy, &tolerance);
        sweep_risk(poles, &tolerance, sweep->first + node, &risk);
        if (risk.each[lane] < 1.0) break;
        for (int j = 0; j < LANES; j++) k.each[j] = sweep->first + node + j;
        lanes q[3];
        for (int i = 0; i < 3; i++) {
            component.all = step[i];
            q[i] = k.all*component.each[lane];
        }
        Transform f;
        amplitudes(particle, q, &tolerance, &f);
        real.all = k.all*k.all*k.all*f.even;
        imaginary.all = k.all*k.all*k.all*f.odd;
        for (int j = 0; j < LANES; j++) {
            sweep->real[node + j].each[lane] = real.each[j];
            sweep->imaginary[node + j].each[lane] = imaginary.each[j];
            sweep->is_complex |= imaginary.each[j] != 0.0;
        }
    }
    return node/LANES;
}

// Adds one direction to the sums, and leaves the nodes ready for the next.
INLINE void take_nodes(Sweep *sweep, const int is_complex, const lanes *weight,
                       const double *isotropic, lanes *sum, lanes *sum_square)
{
    const lanes own = *weight;
    for (int j = 0, nodes = sweep->nodes; j < nodes; j++) {
        const lanes real = sweep->real[j].all;
        lanes square = real*real;
        sweep->real[j].all = EVERY_LANE(isotropic[j]);
        if (is_complex) {
            square += sweep->imaginary[j].all*sweep->imaginary[j].all;
            sweep->imaginary[j].all = EVERY_LANE(0.0);
        }
        sum[j] += own*real;
        sum_square[j] += own*square;
    }
}

// A piece of a block's work: LANES rings, and on them the azimuths part, part + parts, ...
typedef struct {
    int first, nodes, ring, part, parts;
    double band_limit;  // the x that the rule is sized to
    double accuracy;    // see average_tolerance
} Job;

// Adds the job's share to the averages at its nodes, and sets `mending` to the evaluations that
// were needed besides, for each azimuth. A job past the last ring adds nothing.
INLINE void sweep_rings_body(const Particle *particle, const Extent *extent, const Job *job,
                             Average *averages, double *mending)
{
    const int first = job->first, nodes = job->nodes;
    const double spacing = GRID_STEP/extent->diameter;
    Wedge wedge;
    start_wedge(extent, job->band_limit/extent->diameter, &wedge);
    *mending = 0.0;
    if (job->ring >= wedge.rings) return;
    Rings rings;
    wedge_rings(&wedge, job->ring, &rings);
    Tolerance tolerance;
    average_tolerance(particle, spacing*first, job->accuracy, &tolerance);

    Poles poles;
    double heaviest = TINY;
    int has_centred_spheres = 0, has_moved_spheres = 0;
    for (int layer = 0; layer < LAYERS; layer++) {
        heaviest = fmax(heaviest, fabs(particle->weight[layer]));
    }
    for (int layer = 0; layer < LAYERS; layer++) {
        const int is_sphere = layer_is_sphere(particle, layer);
        poles.share[layer] = is_sphere ? 0.0 : squared(particle->weight[layer]/heaviest);
        poles.power[layer] = poles.q_squared[layer] = EVERY_LANE(0.0);
        has_moved_spheres |= is_sphere && layer_is_moved(particle, layer);
        has_centred_spheres |= is_sphere && !layer_is_moved(particle, layer);
    }

    Sweep sweep;
    sweep.first = first;
    sweep.nodes = nodes;
    sweep.count = sweep.are_pairs = 0;
#ifdef BINS
    start_bins(first, nodes, &sweep.bins);
#endif
    const lanes zero = EVERY_LANE(0.0), upward[3] = {zero, zero, EVERY_LANE(spacing)};
    lanes sum[BLOCK_NODES], sum_square[BLOCK_NODES];
    double isotropic[BLOCK_NODES];
    for (int j = nodes; j < nodes + 2*HALF_TILE && j < BLOCK_NODES; j++) {
        sweep.real[j].all = sweep.imaginary[j].all = zero;  // the rest of the last tile
    }
    for (int j = 0; j < nodes; j++) {
        Lanes *real = sweep.real + j, *imaginary = sweep.imaginary + j;
        sum[j] = sum_square[j] = real->all = imaginary->all = zero;
        if (has_centred_spheres) {
            add_spheres(particle, 0, upward, first + j, real, imaginary);
        }
        isotropic[j] = real->each[0];
    }

    int evaluations = 0;
    Azimuths azimuths;
    for (int azimuth = job->part, n = 0; azimuth < rings.count; azimuth += job->parts, n++) {
        const int place = n & (LANES - 1);
        if (place == 0) ring_azimuths(&wedge, &rings, azimuth, job->parts, &azimuths);
        lanes step[3], weight;
        ring_direction(&wedge, &rings, &azimuths, place, spacing, step, &weight);
        sweep.is_complex = has_moved_spheres;
        sweep_layers(particle, step, &sweep, &poles);
        for (int j = 0; has_moved_spheres && j < nodes; j++) {
            add_spheres(particle, 1, step, first + j, sweep.real + j, sweep.imaginary + j);
        }
        Lanes risk;
        sweep_risk(&poles, &tolerance, first, &risk);
        for (int lane = 0; lane < LANES; lane++) {
            if (risk.each[lane] < 1.0) continue;
            const Lanes weights = {weight};
            const double accuracy = job->accuracy*leniency(&wedge, weights.each[lane]);
            evaluations += mend_direction(particle, &poles, step, lane, spacing, accuracy, &sweep);
        }

        if (sweep.is_complex) take_nodes(&sweep, 1, &weight, isotropic, sum, sum_square);
        else take_nodes(&sweep, 0, &weight, isotropic, sum, sum_square);
    }

    for (int j = 0; j < nodes; j++) {
        const double k = first + j, fading = 1.0/(k*k*k);
        const Lanes mean = {sum[j]}, mean_square = {sum_square[j]};
        Average share;
        add_lanes(&mean, &mean_square, &share);
        averages[j].mean += fading*share.mean;
        averages[j].mean_square += fading*fading*share.mean_square;
    }
    *mending = (double)evaluations/rings.count;
}

DISPATCH(sweep_rings,
    (const Particle *particle, const Extent *extent, const Job *job, Average *averages,
     double *mending),
    (particle, extent, job, averages, mending))

#endif
