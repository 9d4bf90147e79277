// ---- average/bins.c: very many waves replaced by a few hundred, as in a non-uniform FFT ----
// Needs: numbers/lanes.c; the sizes and the table BIN_WINDOW of kernels/bins.py.
// Gives: Bins, start_bins, add_to_bins, empty_bins.
//
// A wave c exp(i k t) is shared among the BIN_TAPS nearest of evenly spaced phases, with the
// weights of a Kaiser window. At every node k of the block, the waves of those phases then add up
// to the true sum times the window's transform. Each weight is a polynomial in the place of t
// within its bin, so a bin need only add up c times the powers of that place.

typedef struct {
    double width, density;           // of a bin, in the unit of SINE, and its inverse
    double correction[BLOCK_NODES];  // the inverse of the window's transform, at each node
    Lanes moments[BINS][LANES][BIN_POWERS/LANES];  // of each direction, with the powers in lanes
} Bins;

static void start_bins(int first, int nodes, Bins *bins)
{
    const double angle = BIN_ANGLE/(first + nodes);
    bins->width = RADIAN*angle;
    bins->density = 1.0/bins->width;
    for (int j = 0; j < nodes; j++) {
        const double z = squared(0.5*BIN_TAPS*angle*(first + j));
        const double root = sqrt(BIN_SHARPNESS*BIN_SHARPNESS - z);
        bins->correction[j] = root/BIN_SHARPNESS*exp(z/(root + BIN_SHARPNESS));
    }
    for (int bin = 0; bin < BINS; bin++) {
        for (int lane = 0; lane < LANES; lane++) {
            for (int n = 0; n < BIN_POWERS/LANES; n++) {
                bins->moments[bin][lane][n].all = EVERY_LANE(0.0);
            }
        }
    }
}

INLINE void add_in_lane(Bins *bins, int lane, double c, double position)
{
    // The host has checked that every phase falls in a bin. BINS is a power of 2.
    const int bin = (int)(position + 0.5*BINS) & (BINS - 1);
    const double place = position - (bin - 0.5*(BINS - 1));
    Lanes *moments = bins->moments[bin][lane];
#if LANES == 4 && BIN_POWERS == 12
    const double second = place*place, fourth = second*second;
    const Lanes powers = {.each = {c, c*place, c*second, c*place*second}};
    moments[0].all += powers.all;
    moments[1].all += powers.all*fourth;
    moments[2].all += powers.all*(fourth*fourth);
#else
    for (int n = 0; n < BIN_POWERS; n++, c *= place) moments[n/LANES].each[n%LANES] += c;
#endif
}

INLINE void add_to_bins(Bins *bins, const lanes *weight, const lanes *phase)
{
    const Lanes c = {*weight}, position = {*phase*bins->density};
    for (int lane = 0; lane < LANES; lane++) {
        add_in_lane(bins, lane, c.each[lane], position.each[lane]);
    }
}

// How many evenly spaced phases there are, and each of them.
#define BIN_WAVES (BINS + BIN_TAPS - 1)
#define BIN_PHASE(bins, index) ((bins)->width*((index) + 1 - 0.5*(BINS + BIN_TAPS)))

// Gives the weights of those phases, and leaves the bins ready for the next direction.
INLINE void empty_bins(Bins *bins, Lanes *weights)
{
    for (int index = 0; index < BIN_WAVES; index++) weights[index].all = EVERY_LANE(0.0);
    for (int bin = 0; bin < BINS; bin++) {
        Lanes moments[BIN_POWERS];
        for (int lane = 0; lane < LANES; lane++) {
            Lanes *own = bins->moments[bin][lane];
            for (int n = 0; n < BIN_POWERS/LANES; n++) {
                for (int i = 0; i < LANES; i++) moments[LANES*n + i].each[lane] = own[n].each[i];
                own[n].all = EVERY_LANE(0.0);
            }
        }
        for (int tap = 0; tap < BIN_TAPS; tap++) {
            lanes sum = weights[bin + tap].all;
            for (int n = 0; n < BIN_POWERS; n++) {
                sum += BIN_WINDOW[BIN_POWERS*tap + n]*moments[n].all;
            }
            weights[bin + tap].all = sum;
        }
    }
}
