// ---- assembly/row.c: Z of particles in a row along c ----
// Needs: assembly/order.c.
// Gives: ORDER_DECAY, stretch_room, lattice_factors; ALONG_C.

#define ALONG_C 1
// The chance that a stack goes on is 1 - 1/n_stack.
#define ORDER_DECAY(n_stack, spacing) (-log(1.0 - 1.0/(n_stack)))

static double stretch_room(const Order *order, double t)
{
    const double behind = 2.0*PI*floor(t/(2.0*PI));
    return fmin(room_before(order, t, behind), room_before(order, t, behind + 2.0*PI));
}

// The geometric series, in a form that does not cancel at a peak.
static void lattice_factors(const Order *order, const double *t, double *z)
{
    for (int j = 0; j < STRETCH_TERMS; j++) {
        const double s = sinh(0.5*decay_at(order, t[j]));
        z[j] = s*sqrt(1.0 + s*s)/(s*s + squared(sin(0.5*t[j])));
    }
}
