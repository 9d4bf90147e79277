// ---- assembly/layer.c: Z of particles in a plane lattice across c ----
// Needs: assembly/order.c; and of kernels/assembly.py: FIRST_VECTOR, LATTICE_SKEW, LATTICE_FOLD,
// LATTICE_WEIGHT with its LATTICE_PERIOD, and the table LATTICE_TAIL with its sizes.
// Gives: ORDER_DECAY, stretch_room, lattice_factors; ALONG_C.
//
// The sum over neighbours needs thousands of Bessel functions. By Poisson's formula it equals
//     Z(t) = sum of c_G <2 pi d/(d^2 + |t - G|^2)^(3/2)>,    d = decay_at(t),
// over the reciprocal vectors G, where < > is the mean over the directions of t in the plane.
// Near vectors are added one by one. For far ones, the mean is a series in 1/G whose terms are
// Legendre polynomials, and LATTICE_TAIL holds the sums of those powers of G.

#define ALONG_C 0
#define ORDER_DECAY(domain_length, spacing) ((spacing)/(domain_length))

// (G/FIRST_VECTOR)^2. Symmetry leaves the indices h >= k >= 0.
#define INDEX_SQUARED(h, k) ((double)(h)*((h) + LATTICE_SKEW*(k)) + (double)(k)*(k))

INLINE double vector_weight(int h, int k)
{
    const int copies = h == 0 ? 1 : k == 0 || k == h ? LATTICE_FOLD : 2*LATTICE_FOLD;
    return copies*LATTICE_WEIGHT[h%LATTICE_PERIOD*LATTICE_PERIOD + k%LATTICE_PERIOD];
}

static double stretch_room(const Order *order, double t)
{
    const double last = squared((t + 1.5*LONGEST_STRETCH)/FIRST_VECTOR);
    double room = LONGEST_STRETCH;
    for (int h = 0; INDEX_SQUARED(h, 0) <= last; h++) {
        for (int k = 0; k <= h && INDEX_SQUARED(h, k) <= last; k++) {
            room = fmin(room, room_before(order, t, FIRST_VECTOR*sqrt(INDEX_SQUARED(h, k))));
        }
    }
    return room;
}

// The mean for one vector is an elliptic integral, here by the arithmetic-geometric mean.
INLINE double ring_mean(double decay, double t, double vector)
{
    const double far = decay*decay + squared(t + vector), near = decay*decay + squared(t - vector);
    double a = sqrt(far), b = sqrt(near), sum = 0.5*(far + near), power = 0.25;
    while (1) {
        const double gap = a - b, product = a*b;
        sum -= power*gap*gap;
        a = 0.5*(a + b);
        // The next gap is a quarter of this one's square, and its own square no longer counts.
        if (!(gap > 1.0e-3*a)) return 2.0*PI*decay*sum/((a - gap*gap/(16.0*a))*far*near);
        b = sqrt(product);
        power *= 2.0;
    }
}

// All vectors past `cut`, whose sums are in this row of LATTICE_TAIL.
INLINE double far_vectors(double decay, double t, double cut, int row)
{
    const double x = decay/cut, size = x*x + squared(t/cut);
    double before = 1.0, legendre = x, sum = 0.0;
    for (int m = 1; m < 2*TAIL_TERMS; m++) {
        if (m & 1) sum += legendre*LATTICE_TAIL[row*TAIL_TERMS + (m >> 1)];
        const double next = ((2*m + 1)*x*legendre - m*size*before)/(m + 1);
        before = legendre;
        legendre = next;
    }
    return sum;
}

// Z at STRETCH_TERMS values of t, which must be in rising order.
static void lattice_factors(const Order *order, const double *t, double *z)
{
    const double top = t[STRETCH_TERMS - 1];
    const double needed = squared(TAIL_DISTANCE/FIRST_VECTOR)
        *(top*top + squared(decay_at(order, top)));
    double last = 1.0;
    int row = 0;
    for (; last < needed; last *= 2.0) row += row < TAIL_ROWS - 1;
    const double cut = FIRST_VECTOR*sqrt(last + 0.5);
    for (int j = 0; j < STRETCH_TERMS; j++) {
        z[j] = far_vectors(decay_at(order, t[j]), t[j], cut, row);
    }
    for (int h = 0; INDEX_SQUARED(h, 0) <= last; h++) {
        for (int k = 0; k <= h && INDEX_SQUARED(h, k) <= last; k++) {
            const double vector = FIRST_VECTOR*sqrt(INDEX_SQUARED(h, k));
            const double weight = vector_weight(h, k);
            for (int j = 0; j < STRETCH_TERMS; j++) {
                z[j] += weight*ring_mean(decay_at(order, t[j]), t[j], vector);
            }
        }
    }
}
