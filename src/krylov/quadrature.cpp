#include "qpump/krylov/quadrature.hpp"

#include <cmath>
#include <numbers>

namespace qpump {
namespace {

/// With n = count − 1, the nodes are the roots of x Pₙ − Pₙ₋₁, whose slope is (n + 1) Pₙ.
QuadratureRule make_lobatto(int count) {
  const int n = count - 1;
  QuadratureRule rule;
  for (int i = 0; i < count; ++i) {
    double x = -std::cos(std::numbers::pi * i / n);
    for (int newton = 0; newton < 8; ++newton) {
      x -= (x * legendre(n, x) - legendre(n - 1, x)) / (count * legendre(n, x));
    }
    rule.nodes.push_back((1 + x) / 2);
    rule.weights.push_back(1 / (n * count * std::pow(legendre(n, x), 2)));
  }
  return rule;
}

}  // namespace

double legendre(int degree, double x) {
  double previous = 0;
  double value = 1;
  for (int n = 0; n < degree; ++n) {
    const double next = ((2 * n + 1) * x * value - n * previous) / (n + 1);
    previous = value;
    value = next;
  }
  return value;
}

const QuadratureRule& lobatto_rule(int nodes) {
  static const std::vector<QuadratureRule> rules = [] {
    std::vector<QuadratureRule> made;
    for (int count = 2; count <= max_lobatto_nodes; ++count) made.push_back(make_lobatto(count));
    return made;
  }();
  return rules.at(nodes - 2);
}

int lobatto_nodes_for(double phase, double tolerance) {
  // The remainder is n (n−1)³ (n−2)!⁴ / ((2n−1) (2n−2)!³) times the derivative of order 2n − 2.
  double remainder = phase * phase * phase * phase / 2880;
  int n = 3;
  for (; n <= max_lobatto_nodes && remainder > tolerance; ++n) {
    remainder *=
        phase * phase * (n + 1) * (n - 1) / (8.0 * n * (2 * n + 1) * (2 * n - 1) * (2 * n - 1));
  }
  return n;
}

}  // namespace qpump
