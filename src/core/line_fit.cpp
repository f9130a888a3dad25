#include "qpump/core/line_fit.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace qpump {

Line fit_line(std::span<const double> x, std::span<const double> y) {
  const auto count = static_cast<double>(x.size());
  const double mean_x = std::accumulate(x.begin(), x.end(), 0.0) / count;
  const double mean_y = std::accumulate(y.begin(), y.end(), 0.0) / count;
  double xx = 0;
  double xy = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    xx += (x[i] - mean_x) * (x[i] - mean_x);
    xy += (x[i] - mean_x) * (y[i] - mean_y);
  }
  const double slope = xx > 0 ? xy / xx : std::numeric_limits<double>::quiet_NaN();
  return {mean_y - slope * mean_x, slope};
}

double late_slope(std::span<const double> time, std::span<const double> values) {
  // The margin keeps a record at exactly half time, whichever way it was rounded.
  const double half = time.empty() ? 0 : time.back() / 2 * (1 - 1e-12);
  const auto first = std::lower_bound(time.begin(), time.end(), half) - time.begin();
  return fit_line(time.subspan(first), values.subspan(first)).slope;
}

}  // namespace qpump
