// ---- solids/buffers.c: a mesh whose tables are kernel arguments, so one program serves all ----
// Needs: nothing.
// Gives: Solid and MESH for solids/mesh.c; BATCH_PARAMETERS, BATCH_MESH and FOR_EACH for a kernel.

typedef struct {
    int centrosymmetric, faces, fans;
    double volume;
    pglobal const double *vertex, *cone;
    pglobal const int *face_start, *corner, *fan_vertex, *fan_start, *spoke;
} Solid;

#define MESH(name) solid->name

#define BATCH_PARAMETERS \
    pglobal const double *settings, pglobal const int *counts, pglobal const double *vertex, \
    pglobal const int *face_start, pglobal const int *corners, pglobal const int *fan_vertex, \
    pglobal const int *fan_start, pglobal const int *spoke, pglobal const double *cone

#define BATCH_MESH { \
    counts[0], counts[1], counts[2], settings[0], \
    vertex, cone, face_start, corners, fan_vertex, fan_start, spoke}

#ifdef USE_OPENCL
#  define FOR_EACH(item, count) for (int item = get_global_id(0); item < (count); item = (count))
#else
#  define FOR_EACH(item, count) for (int item = 0; item < (count); item++)
#endif
