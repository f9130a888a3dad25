#pragma once

#include <array>
#include <vector>

#include "qpump/krylov/magnus_scheme.hpp"

namespace qpump {

/// The error of one step.
struct StepError {
  double state = 0;
  double work = 0;
};

/// One step and its two halves.
struct DoubledStep {
  DoubledStep(int order, const TermSum& sum, bool with_power);
  void prepare(double time, double length);

  MagnusStages whole;
  MagnusStages first;
  MagnusStages second;
};

/// For each term, the largest sum of the weights of its strings that touch one mode. Unlike the
/// term's norm, this does not grow with the lattice.
std::vector<double> local_scales(const TermSum& sum);

/// Σₖ |weights[k]| scales[k]; the largest such sum if there are several sets of weights.
double local_scale(std::span<const double> scales, std::span<const Complex> weights);

/// Step doubling on a stand-in for the system, in which each term is a fixed, generic 4 × 4 matrix
/// of its local scale. It has the true time dependence, and so shows how the error varies with
/// the time and the step, for microseconds. Only its overall size is arbitrary.
class ErrorMonitor {
 public:
  explicit ErrorMonitor(const TermSum& sum);

  StepError error(const DoubledStep& step) const;

 private:
  static constexpr int size = 4;
  using Vector = std::array<Complex, size>;
  using Square = std::array<Vector, size>;
  /// A state under H + λP, and its derivative by λ, which holds the work.
  struct Path {
    Vector state{};
    Vector response{};
  };

  Square hermitian_sum(std::span<const Complex> weights, int first) const;
  void propagate(const MagnusStages& stages, Path& path) const;

  int terms_;
  std::vector<Square> matrices_;  // H's terms, then those of each drive's power
};

}  // namespace qpump
