// ---- entry/assembly.c: the functions that sasmodels calls, for an assembly ----
// Needs: entry/model.c, with `single_` before the names of its functions; interference, from
// assembly/axial.c or assembly/cubic.c; the lists of parameters of kernels/assembly.py.
// Gives: form_volume, radius_effective, Iq.

// Past this q times the spacing or the diameter, the interference would take hours. It is NaN.
#define FARTHEST 2.0e4

// The mean of the cube of the size factor.
#define MEAN_VOLUME(volume) ((1.0 + 3.0*size_spread*size_spread)*(volume))

static APART double form_volume(SHAPE_PARAMETERS, LATTICE_PARAMETERS)
{
    return MEAN_VOLUME(single_form_volume(SHAPE_ARGUMENTS));
}

static APART double radius_effective(int mode, SHAPE_PARAMETERS, LATTICE_PARAMETERS)
{
    return single_radius_effective(mode, SHAPE_ARGUMENTS);
}

// P, the mean of |F|^2 over sizes and directions.
static double free_intensity(const double *shape, const double *contrasts, const Member *member)
{
    Sizes sizes;
    // Past the exact regime the averages are estimates, whose every fringe need not be followed.
    const double x = member->q*member->extent.diameter;
    start_sizes(member->spread, fmin(x, squared(EXACT_LIMIT)/(x + TINY)), 7.5, &sizes);
    double sum = 0.0;
    for (int j = -sizes.side; j <= sizes.side; j++) {
        const double s = 1.0 + j*sizes.step;
        Average average;
        shape_average(shape, contrasts, fabs(s)*member->q, &average);
        sum += size_weight(&sizes, j)*squared(s*s*s)*average.mean_square;
    }
    return sum;
}

static APART double Iq(double q, SLD_PARAMETERS, SHAPE_PARAMETERS, LATTICE_PARAMETERS)
{
    REDUCE_SHAPE;
    double contrasts[LAYERS] = CONTRASTS;
    const double factor = reduce_contrasts(contrasts, unit);
    Member member;
    start_member(shape, contrasts, fabs(q)*unit, size_spread, &member);
    const double exponent = squared(q*displacement);
    const int interferes = free_fraction < 1.0 && exponent < FORGOTTEN;
    const double x = fmax(member.q*member.extent.diameter, fabs(q)*spacing);
    if (!(x < (interferes ? FARTHEST : INFINITY))) return NAN;
    double sum = free_intensity(shape, contrasts, &member);
    if (interferes) {
        const double share = (1.0 - free_fraction)*exp(-exponent);
        Interference found;
        interference(&member, unit, spacing, ORDER_ARGUMENTS, &found);
        // The diffuse part is the variance of the amplitudes, so only rounding makes it negative.
        const double diffuse = sum - share*found.alone;
        sum = (diffuse < 0.0 ? 0.0 : diffuse) + share*fabs(found.ordered);
    }
    return loops_were_cut(member.q) ? NAN : factor*sum*factor;
}
