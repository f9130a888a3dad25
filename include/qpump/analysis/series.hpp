#pragma once

#include <vector>

#include "qpump/analysis/resampling.hpp"

namespace qpump {

/// A quantity that each sample recorded at the same ascending times.
struct Series {
  std::vector<double> time;
  Ensemble values;
};

/// The last record whose time is at most `time`, but for rounding; −1 if there is none.
Index record_before(std::span<const double> times, double time);

/// The first of the records up to `last` whose time is at least half of its time.
Index half_time_record(std::span<const double> times, Index last);

/// Each sample's slope through the last half of a run cut short at each of the records `ends`.
Ensemble late_slopes(const Series& series, std::span<const Index> ends, double unit);

/// The slope of a straight line through the last half of the series, over `unit`.
Estimate late_rate(const Series& series, double unit, const Resampling& resampling);

/// offset + factor × the last value.
Estimate final_value(const Series& series, const Resampling& resampling, double factor = 1,
                     double offset = 0);

/// The slope against ln t over one stretch of time.
struct Growth {
  double from = 0;
  double to = 0;
  Estimate slope;
};

/// Stretches that each span a factor of about 4 in time, from `earliest` or later to the end. The
/// slopes are equal where growth is logarithmic. Records that hold NaN are passed over.
std::vector<Growth> logarithmic_growth(const Series& series, double earliest,
                                       const Resampling& resampling);

}  // namespace qpump
