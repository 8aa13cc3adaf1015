/* Compiled integrands for QUADPACK, in standard normal space: the peer at its best. */
#include <math.h>

static const double kInverseSqrt2Pi = 0.3989422804014327;

static double density(double u) { return kInverseSqrt2Pi * exp(-0.5 * u * u); }

static double gumbel_sf(double x, double loc, double scale) {
  return -expm1(-exp((loc - x) / scale));
}

/* Arguments: u; median and sigma of a lognormal R; loc and scale of a Gumbel S. */
double lognormal_gumbel(int count, const double* a) {
  (void)count;
  return density(a[0]) * gumbel_sf(a[1] * exp(a[2] * a[0]), a[3], a[4]);
}

/* Arguments: u of R, v of D; R and S as above; mean and std of a normal D. */
double lognormal_normal_gumbel(int count, const double* a) {
  (void)count;
  const double margin = a[2] * exp(a[3] * a[0]) - (a[6] + a[7] * a[1]);
  return density(a[0]) * density(a[1]) * gumbel_sf(margin, a[4], a[5]);
}
