#pragma once

#include <functional>
#include <span>

namespace qpump {

/// The root-mean-square distance of the points from their least-squares line.
double line_misfit(std::span<const double> x, std::span<const double> y);

struct Minimum {
  double position = 0;
  double cost = 0;
  /// False if the cost is least at an end of the range, or beside a place where it is not finite.
  bool interior = false;
};

/// Scans the positive range [low, high] in equal ratios, then refines by Brent's method.
Minimum find_minimum(const std::function<double(double)>& cost, double low, double high);

}  // namespace qpump
