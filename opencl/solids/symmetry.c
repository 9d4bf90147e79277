// ---- solids/symmetry.c: what a solid tells the orientation average about itself ----
// Needs: nothing.
// Gives: Symmetry, set_symmetry.
//
// Each kind of solid gives solid_symmetry, and solid_span: the largest distance of two of its
// points, in space and across c. Both take the axes that stretch the unit solid.

// Some maps of q leave F as it is, and by Friedel's law others turn it into its conjugate. A sum
// of layers keeps its |F| and Re F only under a map that acts in the same way on every layer.
typedef struct {
    // A turn about c by 2 pi/turns leaves F as it is. 0 stands for every angle.
    int turns;
    // Whether those turns conjugate F too, so that F is real; and whether the turns halfway
    // between them conjugate it.
    int is_real, halfway;
    // Whether a change of sign of qb leaves F as it is, and whether it conjugates F.
    int mirror, two_fold;
    // Bit k tells whether F is the same in all mirror images of triangle k of kernels/triangles.py.
    int triangles;
} Symmetry;

#define ALL_TRIANGLES (-1)

INLINE void set_symmetry(Symmetry *symmetry, int turns, int is_real, int halfway, int mirror,
                         int two_fold, int triangles)
{
    symmetry->turns = turns;
    symmetry->is_real = is_real;
    symmetry->halfway = halfway;
    symmetry->mirror = mirror;
    symmetry->two_fold = two_fold;
    symmetry->triangles = triangles;
}
