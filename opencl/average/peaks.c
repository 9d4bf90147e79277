// ---- average/peaks.c: the orientation average at very large qD, at a fixed cost ----
// Needs: amplitude/prepare.c; MOST_PEAKS.
// Gives: far_average.
//
// Nearly all of the intensity lies in peaks about the face normals, each as narrow as its face is
// long and wide. So each peak in the wedge gets a lattice of directions that crowds around it, and
// smooth weights share the integrand out among the lattices. Nothing is assumed about the shape:
// Porod's law, the fringes of parallel faces, and the laws of rods and plates all follow.

// Directions for a peak that holds all of the intensity; smaller peaks get fewer.
#define PEAK_SAMPLES 12000
// A lattice is even up to this phase over half the face, and thins beyond.
#define PEAK_CORE 12.0
// A peak that lies outside the wedge, by under this many widths of its core, gets a lattice too.
#define PEAK_TAIL 10.0
// Peaks in one place share a lattice if their widths differ by less than this factor.
#define PEAK_LIKENESS 2.5

// Index 0 is theta, and 1 is phi. `share` is that of its faces in the surface of their layer.
typedef struct {
    double centre[2], core[2];
    double share;
    int samples;
} Peak;

// The azimuth of the unit vector in a level face's plane that is normal to its longest edge.
static void narrow_direction(const Particle *particle, int layer, int k, double *direction)
{
    const int corners = corner_count(layer_solid(particle, layer), k);
    double last[3], v[3], longest = 0.0;
    placed_corner(particle, layer, k, corners - 1, last);
    for (int j = 0; j < corners; j++) {
        placed_corner(particle, layer, k, j, v);
        const double edge[3] = DIFFERENCE(v, last), size = sqrt(DOT(edge, edge));
        if (size > 1.001*longest) {  // so that rounding never decides a tie
            longest = size;
            direction[0] = edge[1]/size;
            direction[1] = -edge[0]/size;
        }
        for (int i = 0; i < 3; i++) last[i] = v[i];
    }
}

// The peak of face k in the upper half of the sphere. Returns the face's area.
static double locate_peak(const Particle *particle, int layer, int k, double q, Peak *peak)
{
    double normal[3];
    const double area = placed_face(particle, layer, k, normal);
    if (area == 0.0) return 0.0;
    if (normal[2] < 0.0) {  // Friedel's law
        for (int i = 0; i < 3; i++) normal[i] = -normal[i];
    }
    const double sine = hypot(normal[0], normal[1]);
    double azimuth[2] = {1.0, 0.0};
    if (sine > sqrt(ROUNDING)) {
        for (int i = 0; i < 2; i++) azimuth[i] = normal[i]/sine;
    } else {  // at the pole, follow the strongest streak
        narrow_direction(particle, layer, k, azimuth);
    }
    peak->centre[0] = atan2(sine, normal[2]);
    peak->centre[1] = atan2(azimuth[1], azimuth[0]);

    const double frame[2][3] = {
        {normal[2]*azimuth[0], normal[2]*azimuth[1], -sine}, {-azimuth[1], azimuth[0], 0.0}};
    for (int i = 0; i < 2; i++) {
        double low = INFINITY, high = -INFINITY, v[3];
        for (int j = 0; j < corner_count(layer_solid(particle, layer), k); j++) {
            placed_corner(particle, layer, k, j, v);
            low = fmin(low, DOT(v, frame[i]));
            high = fmax(high, DOT(v, frame[i]));
        }
        const double lever = i ? fmax(sine, fmin(1.0, 2.0*peak->core[0])) : 1.0;
        peak->core[i] = fmin(PI, 2.0*PEAK_CORE/(q*(high - low)*lever));
    }
    return area;
}

// Lists a peak, or adds its share to one that is alike. Returns the new count, even past the end.
static int list_peak(Peak *peaks, int count, const Peak *peak)
{
    if (count > MOST_PEAKS) return count;
    for (int p = 0; p < count; p++) {
        int alike = 1;
        for (int i = 0; i < 2; i++) {
            const double ratio = peak->core[i]/peaks[p].core[i];
            alike &= fabs(peak->centre[i] - peaks[p].centre[i]) < sqrt(ROUNDING)
                && ratio < PEAK_LIKENESS && ratio*PEAK_LIKENESS > 1.0;
        }
        if (!alike) continue;
        peaks[p].share += peak->share;
        return count;
    }
    if (count < MOST_PEAKS) peaks[count] = *peak;
    return count + 1;
}

// Lists the image of a peak in the wedge. With no mirror, a tail that leaves the wedge on one side
// comes back on the other.
static int list_in_wedge(Peak *peaks, int count, const Peak *peak, double wedge, int mirrored)
{
    Peak image = *peak;
    const double period = mirrored ? 2.0*wedge : wedge, phi = fmod(peak->centre[1] + 2.0*PI, period);
    const double from_edge = fmin(phi, period - phi);
    image.centre[1] = mirrored ? from_edge : phi;
    if (!mirrored && from_edge < fmin(PEAK_TAIL*peak->core[1], 0.25*wedge)) {
        image.share *= 0.5;
        count = list_peak(peaks, count, &image);
        image.centre[1] = phi > from_edge ? 0.0 : wedge;
    }
    return list_peak(peaks, count, &image);
}

// Each layer counts alike, however small, since it may have all the contrast.
static int list_peaks(const Particle *particle, double wedge, int mirrored, double q, Peak *peaks)
{
    int count = 0;
    for (int layer = 0; layer < LAYERS; layer++) {
        if (particle->weight[layer] == 0.0) continue;
        const Solid *solid = layer_solid(particle, layer);
        // A sphere scatters alike in all directions, so it gets one peak that covers them all.
        Peak peak = {{0.25*PI, 0.5*wedge}, {PI, PI}, 1.0, 0};
        if (layer_is_sphere(particle, layer)) count = list_peak(peaks, count, &peak);
        const double listed_area = layer_area(particle, layer)/(1 + CENTROSYMMETRIC(solid));
        for (int k = 0; k < face_count(solid) && count <= MOST_PEAKS; k++) {
            peak.share = locate_peak(particle, layer, k, q, &peak)/listed_area;
            if (!(peak.share > 0.0)) continue;
            // A tail that crosses the equator comes back on the opposite side.
            if (0.5*PI - peak.centre[0] < fmin(PEAK_TAIL*peak.core[0], 0.05*PI)) {
                peak.share *= 0.5;
                count = list_in_wedge(peaks, count, &peak, wedge, mirrored);
                peak.centre[0] = 0.5*PI;
                peak.centre[1] += PI;
            }
            count = list_in_wedge(peaks, count, &peak, wedge, mirrored);
        }
    }
    return count;
}

// For a particle with too many peaks: Porod's law, with the fringes of a shell but no others.
static double porod_average(const Particle *particle, double q)
{
    double sum = 0.0, contrast[LAYERS], area[LAYERS];
    for (int layer = 0; layer < LAYERS; layer++) {
        const double *axes = particle->axes[layer], stretch = axes[0]*axes[1]*axes[2];
        contrast[layer] = stretch > 0.0 ? particle->weight[layer]/stretch : 0.0;
        area[layer] = stretch > 0.0 ? layer_area(particle, layer) : 0.0;
        sum += squared(contrast[layer])*area[layer];
    }
#if HAS_SHELL
    const double thickness = 2.0*(layer_volume(particle, 0) - layer_volume(particle, 1))
        /(area[0] + area[1]);
    sum += 2.0*contrast[0]*contrast[1]*area[1]*cos(q*thickness);
#endif
    return 2.0*PI*sum/squared(q*q);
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
    // Golden-ratio steps, folded from (-1, 1) to (0, 1). Neighbouring lattices start differently.
    double golden = 0.1 + 0.07*(own%12);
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
    int mirrored;
    const double wedge = 2.0*PI/particle_copies(particle, &mirrored);
    Peak peaks[MOST_PEAKS];
    const int count = list_peaks(particle, wedge, mirrored, q, peaks);
    total->mean = total->mean_square = 0.0;
    if (count > MOST_PEAKS) {
        total->mean_square = porod_average(particle, q);
        return;
    }
    double shares = 0.0;
    for (int p = 0; p < count; p++) shares += peaks[p].share;
    // A rod along c scatters into a thin ring, which takes fewer directions.
    double budget = PEAK_SAMPLES*fmax(0.25, fmin(5.0*extent->width/extent->diameter, 1.0));
    // With little symmetry, the streaks between the peaks cover more of the sphere. Without this,
    // particles of none were off by over 2%.
    if (extent->copies < 4) budget *= 8.0/extent->copies;
    // Samples in proportion to the share^(2/3) make the sum of the errors least; 256 at least.
    for (int p = 0; p < count; p++) {
        peaks[p].samples = 64*(int)(budget/64.0*cbrt(squared(peaks[p].share/shares)) + 4.4);
    }
    for (int p = 0; p < count; p++) {
        Average part;
        peak_average(particle, peaks, count, p, wedge, q, &part);
        total->mean += part.mean;
        total->mean_square += part.mean_square;
    }
}
