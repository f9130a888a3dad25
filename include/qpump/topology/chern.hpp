#pragma once

#include <span>

#include "qpump/core/communicator.hpp"
#include "qpump/model/bands.hpp"

namespace qpump {

/// Cₙ = (1/n!) (i/2π)ⁿ ∫ tr P (dP∧dP)ⁿ over the torus of D = 2n phases, oriented by θ₁ … θ_D.
struct ChernNumbers {
  int order = 0;     ///< n
  double plus = 0;   ///< Of P₊, not rounded.
  double minus = 0;  ///< Of P₋, not rounded.
  double error = 0;  ///< The last change on refining, or the distance from a whole number.
  int grid = 0;      ///< The points along each phase.
};

/// The integrand of Cₙ for P₊ (sign = 1) or P₋ (sign = −1).
double chern_density(const Bands& bands, std::span<const double> theta, int sign);

/// Collective. Refines a grid, which the ranks share, until the error is within the tolerance.
/// Throws an Error with the last value if that takes more than `most_points` evaluations a grid.
ChernNumbers chern_numbers(const Bands& bands, double tolerance, const Communicator& communicator,
                           double most_points = 4e9);

}  // namespace qpump
