// ---- panels.c: an average as a function of x = qD, in Chebyshev panels ----
//
// The averages of a shape depend on size and q through x alone, and are band-limited in it. A
// panel spans PANEL_WIDTH and holds PANEL_NODES pairs of coefficients, of <F> and of <|F|^2>, each
// times a polynomial that evens out its decay. `thinness` is the smallest extent over D.

#define FLATTENING(x, thinness) (1.0 + squared(0.25*(x)*(thinness)))

// A macro, because OpenCL 1.2 has no pointer that serves for every kind of memory.
#define READ_PANEL(coefficients, offset, x, thinness, result) do { \
    const double t_ = 2.0*((x) - PANEL_WIDTH*((offset)/(2*PANEL_NODES) + 0.5))*(2.0/PANEL_WIDTH); \
    double a_ = 0.0, b_ = 0.0, c_ = 0.0, d_ = 0.0; \
    for (int i_ = (offset) + 2*PANEL_NODES - 4; i_ >= (offset); i_ -= 4) { \
        b_ = (coefficients[i_ + 2] - b_) + t_*a_; \
        d_ = (coefficients[i_ + 3] - d_) + t_*c_; \
        a_ = (coefficients[i_] - a_) + t_*b_; \
        c_ = (coefficients[i_ + 1] - c_) + t_*d_; \
    } \
    const double first_ = 1.0/FLATTENING(x, 1.0); \
    result.mean = (a_ - 0.5*t_*b_)*first_; \
    result.mean_square = (c_ - 0.5*t_*d_)*first_/FLATTENING(x, thinness); \
    } while (0)

#define PANEL_OFFSET(x) (2*PANEL_NODES*(int)((x)*(1.0/PANEL_WIDTH)))
