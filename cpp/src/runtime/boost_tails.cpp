#include "runtime/boost_tails.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace pfail {
namespace {

namespace policies = boost::math::policies;
using NeverThrow = policies::policy<
    policies::domain_error<policies::ignore_error>, policies::pole_error<policies::ignore_error>,
    policies::overflow_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>,
    policies::rounding_error<policies::ignore_error>, policies::promote_double<false>>;

}  // namespace

double upper_incomplete_gamma(double a, double z) {
  return boost::math::gamma_q(a, z, NeverThrow());
}

double upper_incomplete_beta(double a, double b, double x, double y) {
  return x < y ? boost::math::ibetac(a, b, x, NeverThrow())
               : boost::math::ibeta(b, a, y, NeverThrow());
}

}  // namespace pfail
