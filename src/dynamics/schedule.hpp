#pragma once

#include <span>

#include "qpump/dynamics/settings.hpp"

namespace qpump {

/// How many records record_cycles gives, without listing them.
double record_count(const Schedule& schedule);

/// Whether two cycles differ by rounding alone.
bool same_cycle(double left, double right);

/// The first and the last record have an entropy, and so has the first one at or after each
/// multiple of Schedule::entropy_every.
bool has_entropy(const Schedule& schedule, std::span<const double> cycles, std::size_t record);

}  // namespace qpump
