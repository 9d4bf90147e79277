// ---- assembly/damping.c: a vertex's term, averaged over a Gaussian spread of sizes ----
// Needs: nothing. It goes ahead of solids/terms.c, which uses it.
// Gives: DAMP.
//
// The weight of a vertex does not depend on the particle's size, and its phase t grows with it. So
// the mean over sizes multiplies the term by exp(-(spread t)^2/2). Vectors have no exp: this is a
// Taylor polynomial of its 16th root, good to 2e-12. It is smooth, so the poles still cancel.

#define DAMP(sum, weight, phase) do { \
    if ((sum)->spread == 0.0) break; \
    const lanes y_ = ((sum)->spread*(sum)->spread/32.0)*((phase)*(phase)), yy_ = y_*y_; \
    lanes root_ = 1.0/(1.0 + y_ + yy_*(0.5 + y_*(1.0/6.0) + yy_*(1.0/24.0 + y_*(1.0/120.0) \
        + yy_*(1.0/720.0 + y_*(1.0/5040.0) + yy_*(1.0/40320.0 + y_*(1.0/362880.0)))))); \
    root_ *= root_; \
    root_ *= root_; \
    root_ *= root_; \
    weight *= root_*root_; \
    } while (0)
