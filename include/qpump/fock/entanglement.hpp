#pragma once

#include <span>
#include <vector>

#include "qpump/fock/space.hpp"

namespace qpump {

struct SchmidtSettings {
  int cut = 0;  ///< The left part is the sites x < cut.
  /// What may be left out. Each weight is then too small, by this much at most in all, and the
  /// entropy is off by at most dropped_weight × (1 + ln(dimension / dropped_weight)).
  double dropped_weight = 1e-11;
  /// A block whose shorter side is longer than this is shared by the ranks, through ScaLAPACK.
  /// The others are dealt out whole.
  Index largest_whole = 512;
};

/// The eigenvalues of the reduced density matrix, block by block and with no gather. Negligible
/// rows and columns are skipped, and a spectrum that falls fast is cut short.
class SchmidtSolver {
 public:
  /// It takes its memory at once, so that a run's peak does not grow with the entanglement.
  SchmidtSolver(const FockSpace& space, const SchmidtSettings& settings);

  /// Collective. Descending, of the normalized state, and the same on every rank.
  std::vector<double> weights(std::span<const Complex> state);

  /// Its peak on the fullest rank. Does not communicate.
  static double bytes(const Partition& partition, const SchmidtSettings& settings);

 private:
  FockSpace space_;
  SchmidtSettings settings_;
  std::vector<Complex> gram_;
};

/// −Σ λ ln λ
double von_neumann_entropy(std::span<const double> weights);

/// −ln λ of the first `count` weights, with NaN for those that rounding blurs.
std::vector<double> entanglement_levels(std::span<const double> weights, int count);

}  // namespace qpump
