// ---- peaks.c: the orientation average at very large qD, at a fixed cost ----
//
// Nearly all of the intensity lies in peaks about the face normals, each as narrow as its face is
// long and wide. So each peak in the wedge gets a lattice of directions that crowds around it, and
// smooth weights share the integrand out among the lattices. Nothing is assumed about the shape:
// Porod's law, the fringes of parallel faces, and the laws of rods and plates all follow.

// Directions for a peak that holds all of the intensity; smaller peaks get fewer.
#define PEAK_SAMPLES 12000
// A lattice is even up to this phase over half the face, and thins beyond.
#define PEAK_CORE 12.0

// Index 0 is theta, and 1 is phi.
typedef struct {
    double centre[2], core[2];
    double area;
    int samples;
} Peak;

// The unit vector in a face's plane that is normal to its longest edge.
static void narrow_direction(const Solid *solid, const double *axes, int k, double *direction)
{
    const int corners = corner_count(solid, k);
    double last[3], v[3], longest = 0.0;
    stretched_corner(solid, axes, k, corners - 1, last);
    for (int j = 0; j < corners; j++) {
        stretched_corner(solid, axes, k, j, v);
        const double edge[3] = DIFFERENCE(v, last), size = sqrt(DOT(edge, edge));
        if (size > 1.001*longest) {  // so that rounding never decides a tie
            longest = size;
            direction[0] = edge[1]/size;
            direction[1] = -edge[0]/size;
        }
        for (int i = 0; i < 3; i++) last[i] = v[i];
    }
}

static void locate_peak(const Solid *solid, const double *axes, int k, double wedge, double q,
                        Peak *peak)
{
    double normal[3];
    peak->area = stretched_face(solid, axes, k, normal);
    if (peak->area == 0.0) return;
    if (normal[2] < 0.0) {  // Friedel's law
        for (int i = 0; i < 3; i++) normal[i] = -normal[i];
    }
    const double sine = hypot(normal[0], normal[1]);
    double azimuth[2] = {1.0, 0.0};
    if (sine > 0.0) {
        for (int i = 0; i < 2; i++) azimuth[i] = normal[i]/sine;
    } else {  // at the pole, follow the strongest streak
        narrow_direction(solid, axes, k, azimuth);
    }
    const double phi = fmod(fabs(atan2(azimuth[1], azimuth[0])), 2.0*wedge);
    peak->centre[0] = atan2(sine, normal[2]);
    peak->centre[1] = fmin(phi, 2.0*wedge - phi);

    const double frame[2][3] = {
        {normal[2]*azimuth[0], normal[2]*azimuth[1], -sine}, {-azimuth[1], azimuth[0], 0.0}};
    for (int i = 0; i < 2; i++) {
        double low = INFINITY, high = -INFINITY, v[3];
        for (int j = 0; j < corner_count(solid, k); j++) {
            stretched_corner(solid, axes, k, j, v);
            low = fmin(low, DOT(v, frame[i]));
            high = fmax(high, DOT(v, frame[i]));
        }
        const double lever = i ? fmax(sine, fmin(1.0, 2.0*peak->core[0])) : 1.0;
        peak->core[i] = fmin(PI, 2.0*PEAK_CORE/(q*(high - low)*lever));
    }
}

// A lattice is even in t, and lies at core t/(1 - t^2)^2 from the centre. This is the inverse.
static double lattice_coordinate(double cores)
{
    double t = 0.0, change = 0.5;
    for (int i = 0; i < 40; i++, change *= 0.5) {
        t += t < cores*squared(1.0 - t*t) ? change : -change;
    }
    return t;
}

// The share of the average that falls to peak `own`.
INLINE void peak_average_body(const Particle *particle, const Peak *peaks, int count, int own,
                              double wedge, double q, Average *result)
{
    Tolerance tolerance;
    average_tolerance(particle, q, 3.0e-4, &tolerance);
    const Peak *peak = &peaks[own];
    double start[2], span[2];
    for (int i = 0; i < 2; i++) {
        start[i] = lattice_coordinate(-peak->centre[i]/peak->core[i]);
        const double end = i ? wedge : 0.5*PI;
        span[i] = lattice_coordinate((end - peak->centre[i])/peak->core[i]) - start[i];
    }
    const double cell = span[0]*span[1]*peak->core[0]*peak->core[1]/(wedge*peak->samples);
    Lanes mean = {EVERY_LANE(0.0)}, mean_square = mean, lattice[2];
    double golden = 0.1 + 0.07*own;
    for (int first = 0; first < peak->samples; first += LANES) {
        for (int lane = 0; lane < LANES; lane++) {
            golden += golden < -0.2360679774997897 ? 1.2360679774997897 : -0.7639320225002103;
            lattice[0].each[lane] = (first + lane + 0.5)*(1.0/peak->samples);
            lattice[1].each[lane] = fabs(golden);
        }
        lanes angle[2], sine[2], cosine[2], weight = EVERY_LANE(cell);
        for (int i = 0; i < 2; i++) {
            const lanes t = start[i] + span[i]*lattice[i].all, stretch = 1.0/(1.0 - t*t);
            angle[i] = peak->centre[i] + peak->core[i]*t*stretch*stretch;
            weight *= (1.0 + 3.0*t*t)*stretch*stretch*stretch;
            PRECISE_SINE_COSINE(angle[i], sine[i], cosine[i]);
        }
        lanes claims = EVERY_LANE(0.0);
        for (int p = 0; p < count; p++) {
            const double *centre = peaks[p].centre, *core = peaks[p].core;
            const lanes a = angle[0] - centre[0], b = angle[1] - centre[1];
            const lanes claim = peaks[p].samples*core[0]*core[1]
                /((core[0]*core[0] + a*a)*(core[1]*core[1] + b*b));
            claims += claim;
            if (p == own) weight *= claim;
        }
        weight *= sine[0]/claims;

        const lanes vector[3] = {q*sine[0]*cosine[1], q*sine[0]*sine[1], q*cosine[0]};
        Transform f;
        amplitudes(particle, vector, &tolerance, &f);
        mean.all += weight*f.even;
        mean_square.all += weight*(f.even*f.even + f.odd*f.odd);
    }
    add_lanes(&mean, &mean_square, result);
}

DISPATCH(peak_average,
    (const Particle *particle, const Peak *peaks, int count, int own, double wedge, double q,
     Average *result),
    (particle, peaks, count, own, wedge, q, result))

static void far_average(const Particle *particle, const Extent *extent, double q, Average *total)
{
    const double wedge = 2.0*PI/extent->copies;
    Peak peaks[LAYERS*FACE_CLASSES];
    double surface = 0.0;
    int count = 0, members;
    for (int layer = 0; layer < LAYERS; layer++) {
        // A core shows peaks of its own only if it is much smaller than the outer solid.
        const double *axes = particle->axes[layer], *outer = particle->axes[0];
        const int alike = axes[0] > 0.4*outer[0] && axes[2] > 0.4*outer[2];
        if (layer > 0 && (alike || particle->weight[layer] == 0.0)) continue;
        for (int c = 0; c < FACE_CLASSES; c++) {
            const int k = face_of_class(&particle->solid, c, &members);
            locate_peak(&particle->solid, axes, k, wedge, q, &peaks[count]);
            // A core counts as if it were as large as the whole, as it may have all the contrast.
            peaks[count].area *= members*outer[0]*(outer[0] + outer[2])
                /(axes[0]*(axes[0] + axes[2]));
            surface += peaks[count].area;
            if (peaks[count].area > 0.0) count++;
        }
    }
    // A rod along c scatters into a thin ring, which takes fewer directions.
    const double budget = PEAK_SAMPLES*fmax(0.25, fmin(5.0*extent->width/extent->diameter, 1.0));
    for (int p = 0; p < count; p++) {
        peaks[p].samples = 64*(int)(budget/64.0*cbrt(squared(peaks[p].area/surface)) + 4.4);
    }
    total->mean = total->mean_square = 0.0;
    for (int p = 0; p < count; p++) {
        Average part;
        peak_average(particle, peaks, count, p, wedge, q, &part);
        total->mean += part.mean;
        total->mean_square += part.mean_square;
    }
}
