#include <gtest/gtest.h>

#include "krylov/fixtures.hpp"
#include "krylov/vector_kernels.hpp"
#include "qpump/core/simd.hpp"
#include "qpump/krylov/magnus_scheme.hpp"
#include "qpump/krylov/quadrature.hpp"

namespace qpump {
namespace {

TEST(Quadrature, LobattoRulesAreExactToTheirDegree) {
  for (int nodes = 2; nodes <= max_lobatto_nodes; ++nodes) {
    const QuadratureRule& rule = lobatto_rule(nodes);
    for (int degree = 0; degree <= 2 * nodes - 3; ++degree) {
      double sum = 0;
      for (int i = 0; i < nodes; ++i) sum += rule.weights[i] * std::pow(rule.nodes[i], degree);
      EXPECT_NEAR(sum, 1.0 / (degree + 1), 1e-14) << nodes << " nodes, degree " << degree;
    }
  }
}

TEST(Quadrature, TheChosenRuleIntegratesAWave) {
  for (const double phase : {0.1, 1.0, 9.0}) {
    for (const double tolerance : {1e-4, 1e-12}) {
      const QuadratureRule& rule = lobatto_rule(lobatto_nodes_for(phase, tolerance));
      Complex sum = 0;
      for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
        sum += std::polar(rule.weights[i], phase * rule.nodes[i]);
      }
      EXPECT_LT(std::abs(sum - (std::polar(1.0, phase) - 1.0) / Complex(0, phase)), tolerance);
    }
  }
}

/// H = σᶻ/2 + e^(−2it) σ⁺ + e^(2it) σ⁻
class RabiDrive : public Coefficients {
 public:
  void hamiltonian(double time, std::span<Complex> weights) const override {
    weights[0] = 0.5;
    weights[1] = std::polar(1.0, -2 * time);
  }
  void power(double, std::span<Complex>) const override {}
};

Matrix spin_rotation(double z, Complex raising, double time) {
  const double length = std::hypot(z, std::abs(raising));
  const Complex sine(0, -std::sin(length * time) / length);
  Matrix rotation = Complex(std::cos(length * time)) * Matrix::identity(2);
  rotation(0, 0) += sine * z;
  rotation(1, 1) -= sine * z;
  rotation(0, 1) = sine * raising;
  rotation(1, 0) = sine * std::conj(raising);
  return rotation;
}

double rabi_error(int order, int steps) {
  const TermSum sum{.operators = {{}, {}}, .coefficients = std::make_shared<RabiDrive>()};
  MagnusStages stages(magnus_scheme(order), sum, false);
  Matrix evolution = Matrix::identity(2);
  for (int step = 0; step < steps; ++step) {
    stages.prepare(2.0 * step / steps, 2.0 / steps);
    for (int stage = 0; stage < stages.count(); ++stage) {
      const auto weights = stages.hamiltonian(stage);
      evolution = spin_rotation(weights[0].real(), weights[1], stages.length()) * evolution;
    }
  }
  return frobenius_norm(evolution - spin_rotation(1, 0, 2) * spin_rotation(-0.5, 1, 2));
}

TEST(MagnusScheme, ConvergesToTheRabiSolutionAtItsOrder) {
  for (const int order : {2, 4, 6}) {
    EXPECT_NEAR(std::log2(rabi_error(order, 16) / rabi_error(order, 32)), order, 0.1);
  }
}

void check_kernels(Index length) {
  const std::vector<State> before{generic_state(length, 1), generic_state(length, 2),
                                  generic_state(length, 3)};
  std::vector<State> after = before;
  const State mixing = generic_state(6, 4);
  const std::vector<Complex*> pointers{after[0].data(), after[1].data(), after[2].data()};
  recombine(pointers, length, mixing, 3, 2);
  const double square = subtract_with_norm(after[2], 0.3, before[0]);
  double expected_square = 0;
  for (Index at = 0; at < length; ++at) {
    for (int i = 0; i < 2; ++i) {
      Complex sum = 0;
      for (int j = 0; j < 3; ++j) sum += mixing[3 * i + j] * before[j][at];
      EXPECT_LT(std::abs(after[i][at] - sum), 1e-15);
    }
    EXPECT_LT(std::abs(after[2][at] - (before[2][at] - 0.3 * before[0][at])), 1e-15);
    expected_square += std::norm(after[2][at]);
  }
  EXPECT_NEAR(square, expected_square, 1e-14);
  EXPECT_NEAR(squared_norm(after[2]), expected_square, 1e-14);
}

TEST(VectorKernels, EverySimdTargetMatchesPlainLoops) {
  const std::string in_use = simd_target();
  for (const std::string& target : simd_targets()) {
    SCOPED_TRACE(target);
    use_simd_target(target);
    for (const Index length : {0, 1, 7, 16, 101}) check_kernels(length);
  }
  use_simd_target(in_use);
}

}  // namespace
}  // namespace qpump
