// ---- solids/faces.c: the measures of a face ----
// Needs: what every kind of solid gives: `Solid`, solid_volume, vertex_sum, and its faces through
// face_count, corner_count and corner. With CENTROSYMMETRIC(solid) those list one face of each
// opposite pair.
// Gives: Face, measure_face.

typedef struct {
    double centre[3], normal[3];
    double area, radius_squared;
} Face;

// A face that has shrunk to a line or a point gets the area 0 and the normal 0.
INLINE void measure_face(const Solid *solid, int k, Face *face)
{
    const int corners = corner_count(solid, k);
    double centre[3] = {0.0, 0.0, 0.0}, sum[3] = {0.0, 0.0, 0.0}, v[3], last[3];
    for (int j = 0; j < corners; j++) {
        corner(solid, k, j, v);
        for (int i = 0; i < 3; i++) centre[i] += v[i];
    }
    for (int i = 0; i < 3; i++) {
        centre[i] /= corners;
        last[i] = v[i] - centre[i];
    }
    face->radius_squared = 0.0;
    for (int j = 0; j < corners; j++) {
        corner(solid, k, j, v);
        const double spoke[3] = DIFFERENCE(v, centre), piece[3] = CROSS(last, spoke);
        for (int i = 0; i < 3; i++) {
            sum[i] += piece[i];
            last[i] = spoke[i];
        }
        if (DOT(spoke, spoke) > face->radius_squared) face->radius_squared = DOT(spoke, spoke);
    }
    const double size = sqrt(DOT(sum, sum));
    const int vanished = size < ROUNDING*ROUNDING;
    face->area = vanished ? 0.0 : 0.5*size;
    for (int i = 0; i < 3; i++) {
        face->centre[i] = centre[i];
        face->normal[i] = vanished ? 0.0 : sum[i]/size;
    }
}
