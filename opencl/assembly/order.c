// ---- assembly/order.c: what stacks and layers have in common ----
// Needs: numbers/lanes.c.
// Gives: Order, decay_at, room_before, STRETCH_TERMS.
//
// Their Z depends on one number t: the spacing times the part of q along c, or across it. A
// neighbour at R spacings has the weight exp(-R decay_at(t)). So the peak at t = G is a pair of
// poles at G +- i decay_at(G).

typedef struct {
    double decay, disorder;
} Order;

INLINE double decay_at(const Order *order, double t)
{
    return order->decay + 0.5*squared(order->disorder*t);
}

// Z is held as polynomials of this many terms, each for a stretch of t.
#define STRETCH_TERMS 16
// Where the peaks have faded, this still follows the wave of the nearest neighbours.
#define LONGEST_STRETCH 4.0

// The longest stretch from t on that a peak allows. The poles then lie on the ellipse about the
// stretch that is twice as long, within which a polynomial gains a factor 2 + sqrt(3) a term.
INLINE double room_before(const Order *order, double t, double peak)
{
    const double ahead = peak - t;
    return (2.0/3.0)*(2.0*sqrt(ahead*ahead + squared(decay_at(order, peak))) - ahead);
}
