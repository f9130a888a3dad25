#pragma once

#include <span>

namespace qpump {

struct Line {
  double intercept = 0;
  double slope = 0;
};

/// The least-squares line through the points. NaN unless there are two different x.
Line fit_line(std::span<const double> x, std::span<const double> y);

/// The slope of the line through the last half of a series: the points whose time is at least half
/// the last. NaN if there are fewer than two.
double late_slope(std::span<const double> time, std::span<const double> values);

}  // namespace qpump
