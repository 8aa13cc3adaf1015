/* A compiled integrand for QUADPACK for any two families, in standard normal space.
 *
 * A variable is five numbers: its row in FAMILIES of test_all_pairs.py, and four parameters.
 */
#include <math.h>

/* SciPy's compiled special functions, set by the benchmark. */
double (*ndtri)(double, int);
double (*gammainc)(double, double, int), (*gammaincc)(double, double, int);
double (*gammaincinv)(double, double, int), (*gammainccinv)(double, double, int);
double (*betainc)(double, double, double, int), (*betaincinv)(double, double, double, int);
double (*stdtr)(double, double, int), (*stdtrit)(double, double, int);

enum {
  NORMAL,
  LOGNORMAL,
  GUMBEL,
  GUMBEL_MIN,
  GEV,
  FRECHET,
  WEIBULL,
  REVERSE_WEIBULL,
  EXPONENTIAL,
  GAMMA,
  UNIFORM,
  BETA,
  STUDENT,
  PARETO,
  TRUNCATED_NORMAL,
  MAXIMUM_LOGNORMAL
};

static double phi(double u) { return 0.5 * erfc(-u * M_SQRT1_2); }
static double hazard(double u) { return u > 0 ? -log1p(-phi(-u)) : -log(phi(u)); }
static double decay(double h, int own) { return own ? exp(-h) : -expm1(-h); }
static double unit(double z) { return fmin(fmax(z, 0), 1); }

/* The standardised value at the normal value u; a and b are shapes. */
static double standard_value(int family, double a, double b, double u) {
  switch (family) {
    case NORMAL:
      return u;
    case LOGNORMAL:
      return exp(a * u);
    case GUMBEL:
      return -log(hazard(u));
    case GUMBEL_MIN:
      return log(hazard(-u));
    case GEV:
      return expm1(-a * log(hazard(u))) / a;
    case FRECHET:
      return pow(hazard(u), -1 / a);
    case WEIBULL:
      return pow(hazard(-u), 1 / a);
    case REVERSE_WEIBULL:
      return -pow(hazard(u), 1 / a);
    case EXPONENTIAL:
      return hazard(-u);
    case GAMMA:
      return u < 0 ? gammaincinv(a, phi(u), 0) : gammainccinv(a, phi(-u), 0);
    case UNIFORM:
      return phi(u);
    case BETA:
      return u < 0 ? betaincinv(a, b, phi(u), 0) : 1 - betaincinv(b, a, phi(-u), 0);
    case STUDENT:
      return u < 0 ? stdtrit(a, phi(u), 0) : -stdtrit(a, phi(-u), 0);
    case PARETO:
      return expm1(a * hazard(-u)) / a;
    case TRUNCATED_NORMAL: /* a and b are the cdf at the bounds */
      return ndtri(a + (b - a) * phi(u), 0);
    default:
      return exp(-a * ndtri(-expm1(-hazard(u) / b), 0));
  }
}

static double standard_tail(int family, double a, double b, double z, int upper) {
  switch (family) {
    case NORMAL:
      return phi(upper ? -z : z);
    case LOGNORMAL:
      return z > 0 ? phi((upper ? -1 : 1) * log(z) / a) : upper;
    case GUMBEL:
      return decay(exp(-z), !upper);
    case GUMBEL_MIN:
      return decay(exp(z), upper);
    case GEV:
      return decay(pow(fmax(1 + a * z, 0), -1 / a), !upper);
    case FRECHET:
      return decay(pow(fmax(z, 0), -a), !upper);
    case WEIBULL:
      return decay(pow(fmax(z, 0), a), upper);
    case REVERSE_WEIBULL:
      return decay(pow(fmax(-z, 0), a), !upper);
    case EXPONENTIAL:
      return decay(fmax(z, 0), upper);
    case GAMMA:
      return (upper ? gammaincc : gammainc)(a, fmax(z, 0), 0);
    case UNIFORM:
      return unit(upper ? 1 - z : z);
    case BETA:
      return upper ? betainc(b, a, unit(1 - z), 0) : betainc(a, b, unit(z), 0);
    case STUDENT:
      return stdtr(a, upper ? -z : z, 0);
    case PARETO:
      return decay(log1p(a * fmax(z, 0)) / a, upper);
    case TRUNCATED_NORMAL:
      return unit((upper ? b - phi(z) : phi(z) - a) / (b - a));
    default:
      return z > 0 ? decay(b * hazard(log(z) / a), !upper) : upper;
  }
}

/* Arguments: u; 1 if the inner variable is the load; the outer variable; the inner variable. */
double any_pair(int count, const double* arguments) {
  (void)count;
  const double u = arguments[0];
  const double* outer = arguments + 2;
  const double* inner = arguments + 7;
  const double x = outer[1] + outer[2] * standard_value((int)outer[0], outer[3], outer[4], u);
  const double z = (x - inner[1]) / inner[2];
  return 0.3989422804014327 * exp(-0.5 * u * u) *
         standard_tail((int)inner[0], inner[3], inner[4], z, arguments[1] != 0);
}
