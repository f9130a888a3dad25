#pragma once

#include <vector>

namespace qpump {

/// ∫₀¹ f ≈ Σᵢ weights[i] f(nodes[i]), with ascending nodes.
struct QuadratureRule {
  std::vector<double> nodes;
  std::vector<double> weights;
};

inline constexpr int max_lobatto_nodes = 20;

/// The Gauss-Lobatto rule of 2 to max_lobatto_nodes nodes. They include both ends, so that a jump
/// of f cannot hide beside one, and the rule is exact up to degree 2 × nodes − 3.
const QuadratureRule& lobatto_rule(int nodes);

/// The fewest nodes, at least 3, that integrate e^(i phase s) to `tolerance`. It is
/// max_lobatto_nodes + 1 if no rule does.
int lobatto_nodes_for(double phase, double tolerance);

/// The Legendre polynomial Pₙ(x), for x in [−1, 1].
double legendre(int degree, double x);

}  // namespace qpump
