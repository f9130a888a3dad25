#pragma once

#include <memory>

#include "qpump/spectrum/spectrum.hpp"
#include "spectrum/factorization.hpp"

namespace qpump {

/// (K − shift)⁻¹ with a checked residual, for a shift at the target. The shift moves a little if
/// the target is an eigenvalue of K, or of a part of K on which the factorization divides.
/// All but shift() are collective.
class ShiftedInverse {
 public:
  /// `tolerance` is that of the eigenvectors' residuals.
  ShiftedInverse(const LatticeOperator& lattice, SpectrumSolver solver, double target,
                 double tolerance);

  double shift() const { return shift_; }
  /// In place. Throws an Error if refinement does not reach the accuracy.
  void apply(std::span<Complex> vector) const;

 private:
  bool solve(std::span<Complex> vector, int refinements) const;
  bool is_sound() const;

  const LatticeOperator& lattice_;
  double scale_;
  double backward_error_;
  double shift_;
  std::unique_ptr<Factorization> factors_;
};

}  // namespace qpump
