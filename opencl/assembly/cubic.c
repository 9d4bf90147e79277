// ---- assembly/cubic.c: the interference within a cubic supercrystal ----
// Needs: assembly/near.c; assembly/voigt.c; and of kernels/assembly.py: LATTICE_WEIGHT, NEAR_REACH.
// Gives: interference.
//
// What assembly/near.c leaves of Z is a narrow spot about each reciprocal vector G,
//     8 pi w c_G (1 + SPLIT^2 y) exp(-SPLIT^2 y)/y^2,    y = w^2 + |q - G|^2,
// whose mean over the directions of q is known exactly. The approximation is that A is taken at
// only four directions within a spot: its centre, and a ring that has the same second moment.

// The square of that ring's radius, over that of 1/SPLIT. It about matches the fourth moment.
#define RING 1.2
// A spot ends where its Gaussian has fallen to exp(-SPOT_END).
#define SPOT_END 10.0
// The centres of spots lie on the poles of a crystal's vertex sum, where it takes far longer. So
// they are moved aside, by this share of the ring's radius.
#define ASIDE 0.04

// Of the 24 images of a direction, those that the particle's symmetry tells apart.
typedef struct {
    int axes, turns, mirrors;
} Images;

// Sets `images`, and the extent that sizes a rule for A times the smooth part of Z. That part
// comes from the neighbours within `reach`.
static void share_symmetry(const Member *member, double reach, Images *images, Extent *extent)
{
    int mirrored;
    const int copies = particle_copies(&member->particle, &mirrored);
    const int fold = common_divisor(4, copies >> mirrored), is_cubic = member->extent.triangle == 0;
    images->axes = is_cubic ? 1 : 3;
    images->turns = 4/fold;
    images->mirrors = 2 - mirrored;
    extent->diameter = member->growth*member->extent.diameter + reach;
    extent->width = member->growth*member->extent.width + reach;
    extent->copies = fold << mirrored;
    extent->triangle = is_cubic ? 0 : NO_TRIANGLE;
}

// The mean of A over the spots at the images of (h, k, l). The ring lies at `angle` from the
// centre, and has this `share` of the weight.
static double spot_intensity(const Member *member, const Images *images, int h, int k, int l,
                             double angle, double share)
{
    // Two directions across the vector, which lie in no mirror plane.
    const double centre[3] = {(double)h, (double)k, (double)l}, skew[3] = {0.1, -0.43, 0.9};
    const double first[3] = CROSS(centre, skew), second[3] = CROSS(centre, first);
    const double x[4] = {ASIDE, 1.0, -0.5, -0.5};
    const double y[4] = {0.3*ASIDE, 0.0, 0.8660254037844386, -0.8660254037844386};
    const double along = 1.0/sqrt(DOT(centre, centre)), across = angle/sqrt(DOT(first, first));
    double sum = 0.0;
    for (int point = 0; point < 4; point += LANES) {
        Lanes v[3], weight;
        for (int lane = 0, j = point; lane < LANES; lane++, j++) {
            const double scale = member->q/sqrt(1.0 + angle*angle*(x[j]*x[j] + y[j]*y[j]));
            for (int i = 0; i < 3; i++) {
                const double aside = across*(x[j]*first[i] + y[j]*along*second[i]);
                v[i].each[lane] = scale*(along*centre[i] + aside);
            }
            weight.each[lane] = j == 0 ? 1.0 - share : share/3.0;
        }
        for (int axis = 0; axis < images->axes; axis++) {
            lanes a = v[axis].all, b = v[axis == 2 ? 0 : axis + 1].all;
            for (int turn = 0; turn < images->turns; turn++) {
                for (int mirror = 0; mirror < images->mirrors; mirror++) {
                    const lanes q[3] = {a, mirror ? -b : b, v[axis == 0 ? 2 : axis - 1].all};
                    Transform f;
                    mean_amplitudes(member, q, &f);
                    const Lanes values = {weight.all*(f.even*f.even + f.odd*f.odd)};
                    for (int lane = 0; lane < LANES; lane++) sum += values.each[lane];
                }
                const lanes turned = -b;
                b = a;
                a = turned;
            }
        }
    }
    return sum/(images->axes*images->turns*images->mirrors);
}

// c_G, times the number of vectors that h >= k >= l >= 0 stands for.
INLINE double vector_weight(int h, int k, int l)
{
    const int orders = h == l ? 1 : h == k || k == l ? 3 : 6;
    const int row = h%LATTICE_PERIOD*LATTICE_PERIOD + k%LATTICE_PERIOD;
    return (orders << ((h > 0) + (k > 0) + (l > 0)))
        *LATTICE_WEIGHT[row*LATTICE_PERIOD + l%LATTICE_PERIOD];
}

// The mean of a spot over directions, blurred along q; and the `share` of its ring.
static double spot_weight(double q, double vector, double width, double blur, double *share)
{
    const double s = SPLIT*SPLIT, widening = 1.0 + 2.0*s*blur*blur, root = sqrt(widening);
    // The Gaussian is lowered by its value at the edge of the spot, so a fit sees no step there.
    const double gauss = exp(-s*squared(q - vector)/widening) - exp(-SPOT_END);
    const double nearest = 1.0/voigt((q - vector)/widening, width, blur/root);  // the least y
    const double range = 4.0*q*vector, z = s*nearest;
    const double rest = s*range > 1.0e-3 ? (1.0 - faded(s*range))/range : s*(1.0 - 0.5*s*range);
    *share = 0.88*z*log(1.0 + 1.0/z)/RING;  // z exp(z) E1(z), to a few percent
    return 8.0*PI*width*exp(-s*width*width)*gauss/root*(1.0/nearest + rest)/(nearest + range);
}

static int is_round(const Particle *particle)
{
    int all = 1;
    for (int layer = 0; layer < LAYERS; layer++) {
        all &= layer_is_sphere(particle, layer) && !layer_is_moved(particle, layer);
    }
    return all;
}

// The spacing and the domain length are in angstroms, and so is the `unit`.
static void interference(const Member *member, double unit, double spacing, double domain_length,
                         double strain, Interference *result)
{
    const double cell = spacing/unit, q = member->q*cell, blur = strain*q;
    const double width = fmax(spacing/domain_length, 1.0/LONGEST_ORDER);
    result->ordered = result->alone = 0.0;
    if (width*NEAREST_NEIGHBOUR > FORGOTTEN) return;
    const int has_facets = !is_round(&member->particle);
    Near near;
    Images images;
    Extent extent;
    start_near(width, blur, &near);
    share_symmetry(member, NEAR_REACH*cell, &images, &extent);
    near_interference(member, has_facets ? &extent : &member->extent, &near, cell, result);
    if (!has_facets) result->ordered = result->alone*near_mean(&near, q);

    // The squares of the indices of the spots that the sphere of q cuts.
    const double thickness = sqrt(SPOT_END*(1.0/(SPLIT*SPLIT) + 2.0*blur*blur));
    const double least = squared(fmax(q - thickness, 0.0)/(2.0*PI));
    const double most = squared((q + thickness)/(2.0*PI));
    for (int h = (int)sqrt(least/3.0); squared(h) < most; h++) {
        for (int k = 0; k <= h; k++) {
            const double flat = squared(h) + squared(k);
            int l = flat < least ? (int)ceil(sqrt(least - flat)) : 0;
            for (; l <= k && flat + squared(l) < most; l++) {
                const double weight = vector_weight(h, k, l);
                if (weight == 0.0) continue;
                const double vector = 2.0*PI*sqrt(flat + squared(l));
                double share, intensity = result->alone;
                const double spot = spot_weight(q, vector, width, blur, &share);
                if (has_facets && h > 0) {
                    const double angle = sqrt(RING/(q*vector + 1.0))/SPLIT;
                    intensity = spot_intensity(member, &images, h, k, l, angle, share);
                }
                result->ordered += weight*spot*intensity;
            }
        }
    }
}
