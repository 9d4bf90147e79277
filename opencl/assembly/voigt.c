// ---- assembly/voigt.c: the profile of a strained peak ----
// Needs: numbers/lanes.c.
// Gives: voigt.

// The trapezoid rule errs by exp(-(pi/VOIGT_STEP)^2) = 2e-8, once its pole is allowed for.
#define VOIGT_STEP 0.75
#define VOIGT_NODES 13

// 1/(offset^2 + width^2), averaged over a Gaussian shift of the offset with this deviation.
static double voigt(double offset, double width, double deviation)
{
    const double w2 = width*width;
    if (offset*offset + w2 > 300.0*deviation*deviation) {  // four points of Gauss-Hermite
        const double near = 0.7419637843027258*deviation, far = 2.3344142183389773*deviation;
        const double a = squared(offset - near) + w2, b = squared(offset + near) + w2;
        const double c = squared(offset - far) + w2, d = squared(offset + far) + w2;
        return 0.4541241452319315*(a + b)/(a*b) + 0.0458758547680685*(c + d)/(c*d);
    }
    // The nodes lie half a step to either side of the peak, however narrow that is.
    const double unit = 1.4142135623730951*deviation, x = offset/unit, y = width/unit;
    const double first = VOIGT_STEP*(floor(-x/VOIGT_STEP) - 5.5);
    double gauss = exp(-squared(x + first)), sum = 0.0;
    double ratio = exp(-VOIGT_STEP*(2.0*(x + first) + VOIGT_STEP));
    for (int j = 0; j < VOIGT_NODES; j++) {
        sum += gauss/(squared(first + j*VOIGT_STEP) + y*y);
        gauss *= ratio;
        ratio *= 0.32465246735834974;  // exp(-2 VOIGT_STEP^2)
    }
    sum *= VOIGT_STEP;
    if (y < PI/VOIGT_STEP) {
        sum += 2.0*PI*exp(y*y - x*x)*cos(2.0*x*y)/(y*(1.0 + exp(2.0*PI*y/VOIGT_STEP)));
    }
    return sum/(1.772453850905516*unit*unit);
}
