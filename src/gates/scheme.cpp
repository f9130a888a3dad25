#include "gates/scheme.hpp"

#include <array>

namespace qpump {
namespace {

/// Completes the first shares of a palindrome, whose middle layer is on the sites.
SplittingScheme palindrome(int order, const std::vector<double>& first) {
  std::array<double, 2> sums{};
  for (std::size_t layer = 0; layer < first.size(); ++layer) sums[layer % 2] += first[layer];
  SplittingScheme scheme{order, first};
  scheme.shares.insert(scheme.shares.end(), {0.5 - sums[1], 1 - 2 * sums[0], 0.5 - sums[1]});
  scheme.shares.insert(scheme.shares.end(), first.rbegin(), first.rend());
  return scheme;
}

}  // namespace

const SplittingScheme& fourth_order_splitting() {
  static const auto scheme =
      palindrome(4, {0.0792036964311957, 0.209515106613362, 0.353172906049774, -0.143851773179818,
                     -0.0420650803577195});
  return scheme;
}

const SplittingScheme& sixth_order_splitting() {
  static const auto scheme =
      palindrome(6, {0.0502627644003922, 0.148816447901042, 0.413514300428344, -0.132385865767784,
                     0.0450798897943977, 0.067307604692185, -0.188054853819569, 0.432666402578175,
                     0.541960678450780});
  return scheme;
}

const SplittingScheme& lone_layer() {
  static const SplittingScheme scheme{0, {1}};
  return scheme;
}

}  // namespace qpump
