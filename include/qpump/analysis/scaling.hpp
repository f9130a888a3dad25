#pragma once

#include <span>
#include <vector>

#include "qpump/analysis/resampling.hpp"

namespace qpump {

/// y(x) at one size s.
struct ScalingCurve {
  double size = 0;
  std::vector<double> x;    ///< Ascending; at least min_curve_points.
  std::vector<Ensemble> y;  ///< Their rows, joined, give one value for each x.
};

inline constexpr std::size_t min_curve_points = 4;

/// The exponent that brings curves of ascending size closest together. The cost is
///   Σ ∫ (yᵢ − yⱼ)² du / Σ ∫ [(yᵢ − ȳᵢ)² + (yⱼ − ȳⱼ)²] du,
/// summed over the pairs of curves, each over the range of the scaled variable u that both cover.
/// It is 0 for a perfect collapse and about 1 for unrelated curves.
struct Collapse {
  Estimate exponent;
  std::optional<double> cost;
};

/// z, from curves against x = ln t: u = x − z ln s.
Collapse dynamic_exponent(std::span<const ScalingCurve> curves, const Resampling& resampling);

/// ν, from curves against x = ε − ε_c: u = x s^(1/ν).
Collapse length_exponent(std::span<const ScalingCurve> curves, const Resampling& resampling);

/// The least-squares fit of rate(s) = limit + amplitude × exp(−s/length).
struct Convergence {
  Estimate limit;
  Estimate amplitude;
  Estimate length;
  /// The root-mean-square misfit of the best power law, less that of the exponential.
  Estimate advantage;
};

/// `fills` ascend, and each of `rates` has one column.
Convergence fit_convergence(std::span<const double> fills, std::span<const Ensemble> rates,
                            const Resampling& resampling);

}  // namespace qpump
