// ---- buffers.c: a mesh whose tables are kernel arguments, so one program serves them all ----

typedef struct {
    int centrosymmetric, faces, fans;
    double volume;
    pglobal const double *vertex, *cone;
    pglobal const int *face_start, *corner, *fan_vertex, *fan_start, *spoke;
} Solid;

#define MESH(name) solid->name

#define BULK_PARAMETERS \
    pglobal const double *settings, pglobal const int *counts, pglobal const double *vertex, \
    pglobal const int *face_start, pglobal const int *corners, pglobal const int *fan_vertex, \
    pglobal const int *fan_start, pglobal const int *spoke, pglobal const double *cone

#define BULK_SOLID { \
    counts[0], counts[1], counts[2], settings[0], \
    vertex, cone, face_start, corners, fan_vertex, fan_start, spoke}
