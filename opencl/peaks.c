// ---- peaks.c: the orientation average at very large qD, at a fixed cost ----
//
// F is a sum over faces of G = (q.n) f/(i q^2), so <|F|^2> is the sum of <Re(F* G)>. Each G is a
// peak about its face's normal, so each of those averages is taken on a lattice of directions that
// crowds at that peak, as narrowly as the face is long and wide. Nothing is assumed about the shape:
// Porod's law, the fringes of parallel faces, and the laws of rods and plates all follow.

// Directions for a class of faces that makes up the whole surface; smaller classes get fewer.
#ifndef PEAK_SAMPLES
#define PEAK_SAMPLES 12000
#endif
// The lattice is even out to this many radians of phase across half a face, and thins beyond.
#ifndef PEAK_CORE
#define PEAK_CORE 6.0
#endif
// <F> is tapered off at this phase. It is some 1/qD of the typical |F|, and is only estimated.
#define PEAK_TAPER 30.0

typedef struct {
    double along[3], across[3], normal[3];
    double half_length, half_width;
} Peak;

static void stretched_corner(const Solid *solid, const double *axes, int k, int j, double *v)
{
    corner(solid, k, j, v);
    for (int i = 0; i < 3; i++) v[i] *= axes[i];
}

// The area of a stretched face, and its unit normal unless it has vanished.
static double stretched_face(const Solid *solid, const double *axes, int k, double *normal)
{
    Face face;
    measure_face(solid, k, &face);
    if (face.area < 100.0*ROUNDING) return 0.0;
    for (int i = 0; i < 3; i++) normal[i] = face.normal[i]/axes[i];
    const double size = sqrt(DOT(normal, normal));
    for (int i = 0; i < 3; i++) normal[i] /= size;
    return face.area*size*axes[0]*axes[1]*axes[2];
}

// Completes a peak, whose normal is set, with the frame of the face's longest edge.
static void frame_peak(const Solid *solid, const double *axes, int k, double area, Peak *peak)
{
    const int corners = corner_count(solid, k);
    double last[3], v[3], longest = 0.0, low = INFINITY, high = -INFINITY;
    stretched_corner(solid, axes, k, corners - 1, last);
    for (int j = 0; j < corners; j++) {
        stretched_corner(solid, axes, k, j, v);
        const double edge[3] = DIFFERENCE(v, last), size = sqrt(DOT(edge, edge));
        if (j == 0 || size > 1.001*longest) {  // so that rounding never decides a tie
            longest = size;
            for (int i = 0; i < 3; i++) peak->along[i] = edge[i]/size;
        }
        for (int i = 0; i < 3; i++) last[i] = v[i];
    }
    for (int j = 0; j < corners; j++) {
        stretched_corner(solid, axes, k, j, v);
        low = fmin(low, DOT(v, peak->along));
        high = fmax(high, DOT(v, peak->along));
    }
    const double across[3] = CROSS(peak->normal, peak->along);
    for (int i = 0; i < 3; i++) peak->across[i] = across[i];
    peak->half_length = 0.5*(high - low);
    peak->half_width = 0.5*area/(high - low);
}

// G of one face along the unit vectors u, by E2ne0.
INLINE void face_term(const Solid *solid, const double *axes, int k, const double *normal,
                      const lanes *u, double q, Amplitudes *g)
{
    const int corners = corner_count(solid, k);
    const lanes turned[3] = CROSS(normal, u);
    lanes real = EVERY_LANE(0.0), imaginary = real;
    double last[3], v[3];
    stretched_corner(solid, axes, k, corners - 1, last);
    for (int j = 0; j < corners; j++) {
        stretched_corner(solid, axes, k, j, v);
        const double edge[3] = DIFFERENCE(v, last);
        const lanes along = (0.5*RADIAN*q)*DOT(u, edge) + 1.0e-20;  // never 0/0
        lanes weight, sine, cosine;
        SINE(along, weight);
        weight *= DOT(turned, edge)/along;
        SINE_COSINE((RADIAN*q)*DOT(u, last) + along, sine, cosine);
        real += weight*cosine;
        imaginary += weight*sine;
        for (int i = 0; i < 3; i++) last[i] = v[i];
    }
    const lanes factor = (-RADIAN/(q*q))*DOT(u, normal)/DOT(turned, turned);
    g->real.all = factor*real;
    g->imaginary.all = factor*imaginary;
}

// <Re G> and <Re(F* G)> for one face of one layer, over the half sphere about its normal.
INLINE void peak_average_body(const Particle *particle, const double *axes, int k,
                              const Peak *peak, double q, int samples, Average *result)
{
    const Tolerance tolerance = average_tolerance(particle->axes[0], q, 3.0e-4);
    const double core[2] = {
        fmin(M_PI_2, PEAK_CORE/(q*peak->half_length)), fmin(M_PI_2, PEAK_CORE/(q*peak->half_width))};
    const double taper[2] = {q*peak->half_length/PEAK_TAPER, q*peak->half_width/PEAK_TAPER};
    Lanes mean = {EVERY_LANE(0.0)}, mean_square = mean, lattice[2];
    double golden = 0.1;
    for (int first = 0; first < samples; first += LANES) {
        for (int lane = 0; lane < LANES; lane++) {
            lattice[0].each[lane] = (2*(first + lane) + 1 - samples)*(1.0/samples);
            golden += golden < -0.2360679774997897 ? 1.2360679774997897 : -0.7639320225002103;
            lattice[1].each[lane] = golden;
        }
        // t from -1 to 1 becomes the angle core t/(1 - c t^2)^2, from -pi/2 to pi/2.
        lanes sine[2], cosine[2], weight = EVERY_LANE(2.0/(M_PI*samples)), spread = EVERY_LANE(0.0);
        for (int i = 0; i < 2; i++) {
            const lanes t = lattice[i].all, bend = (1.0 - sqrt(core[i]/M_PI_2))*t*t;
            const lanes stretch = 1.0/(1.0 - bend), angle = core[i]*t*stretch*stretch;
            weight *= core[i]*(1.0 + 3.0*bend)*stretch*stretch*stretch;
            spread += (taper[i]*angle)*(taper[i]*angle);
            SINE_COSINE(RADIAN*angle, sine[i], cosine[i]);
        }
        weight *= cosine[0];
        lanes u[3], vector[3];
        for (int i = 0; i < 3; i++) {
            u[i] = sine[0]*peak->along[i]
                + cosine[0]*(sine[1]*peak->across[i] + cosine[1]*peak->normal[i]);
            vector[i] = q*u[i];
        }
        Amplitudes f, g;
        amplitudes(particle, vector, &tolerance, LANES, &f);
        face_term(&particle->solid, axes, k, peak->normal, u, q, &g);
        const lanes fading = 1.0/(1.0 + spread*spread);
        mean.all += weight*g.real.all*fading*fading;
        mean_square.all += weight*(f.real.all*g.real.all + f.imaginary.all*g.imaginary.all);
    }
    result->mean = result->mean_square = 0.0;
    for (int lane = 0; lane < LANES; lane++) {
        result->mean += mean.each[lane];
        result->mean_square += mean_square.each[lane];
    }
}

DISPATCH(peak_average,
    (const Particle *particle, const double *axes, int k, const Peak *peak, double q, int samples,
     Average *result),
    (particle, axes, k, peak, q, samples, result))

static void far_average(const Particle *particle, double q, Average *result)
{
    const Solid *solid = &particle->solid;
    Peak peak;
    int members;
    double surface = 0.0;
    for (int c = 0; c < face_class_count(solid); c++) {
        const int k = face_of_class(solid, c, &members);
        surface += members*stretched_face(solid, particle->axes[0], k, peak.normal);
    }
    result->mean = result->mean_square = 0.0;
    for (int c = 0; c < face_class_count(solid); c++) {
        const int k = face_of_class(solid, c, &members);
        // The same count for all layers lets the errors of a thin shell's two sides cancel.
        const double share = members*stretched_face(solid, particle->axes[0], k, peak.normal)/surface;
        const int samples = 64*(int)(PEAK_SAMPLES/64*cbrt(share*share) + 4.5);
        for (int layer = 0; layer < LAYERS; layer++) {
            const double *axes = particle->axes[layer];
            if (share == 0.0 || particle->weight[layer] == 0.0) continue;
            frame_peak(solid, axes, k, stretched_face(solid, axes, k, peak.normal), &peak);
            Average part;
            peak_average(particle, axes, k, &peak, q, samples, &part);
            const double contrast = particle->weight[layer]/(axes[0]*axes[1]*axes[2]);
            result->mean += members*contrast*part.mean;
            result->mean_square += members*contrast*part.mean_square;
        }
    }
}
