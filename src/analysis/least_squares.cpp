#include "analysis/least_squares.hpp"

#include <algorithm>
#include <array>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <limits>

#include "qpump/core/line_fit.hpp"

namespace qpump {

double line_misfit(std::span<const double> x, std::span<const double> y) {
  const Line line = fit_line(x, y);
  double squares = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    squares += std::pow(y[i] - line.intercept - line.slope * x[i], 2);
  }
  return std::sqrt(squares / static_cast<double>(x.size()));
}

Minimum find_minimum(const std::function<double(double)>& cost, double low, double high) {
  constexpr int steps = 24;
  constexpr int bits = 20;
  const auto position = [=](std::ptrdiff_t step) {
    return low * std::pow(high / low, static_cast<double>(step) / steps);
  };
  std::array<double, steps + 1> costs{};
  for (int step = 0; step <= steps; ++step) {
    const double value = cost(position(step));
    costs[step] = std::isnan(value) ? std::numeric_limits<double>::infinity() : value;
  }
  const auto best = std::min_element(costs.begin(), costs.end()) - costs.begin();
  if (best == 0 || best == steps || std::isinf(costs[best - 1] + costs[best + 1])) {
    return {position(best), costs[best], false};
  }
  const auto [where, least] =
      boost::math::tools::brent_find_minima(cost, position(best - 1), position(best + 1), bits);
  return {where, least, true};
}

}  // namespace qpump
