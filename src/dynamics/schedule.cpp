#include "dynamics/schedule.hpp"

#include <algorithm>
#include <cmath>

#include "qpump/dynamics/plan.hpp"

namespace qpump {
namespace {

constexpr double rounding = 1e-12;

}  // namespace

double record_count(const Schedule& schedule) {
  if (schedule.cycles == 0) return 1;
  if (schedule.record_log > 0) return schedule.record_log + 1.0;
  return std::ceil(schedule.cycles / schedule.record_every * (1 - rounding)) + 1;
}

std::vector<double> record_cycles(const Schedule& schedule) {
  std::vector<double> cycles(static_cast<std::size_t>(record_count(schedule)));
  const double per_cycle = std::round(1 / schedule.record_every);
  const bool divides = same_cycle(per_cycle * schedule.record_every, 1);
  const double first = std::min(1.0, schedule.cycles / 100);
  for (std::size_t record = 1; record + 1 < cycles.size(); ++record) {
    const auto k = static_cast<double>(record);
    if (schedule.record_log > 0) {
      cycles[record] =
          first * std::pow(schedule.cycles / first, (k - 1) / (schedule.record_log - 1));
    } else {
      cycles[record] = divides ? k / per_cycle : k * schedule.record_every;  // 3/10 is 0.3
    }
  }
  cycles.back() = schedule.cycles;
  return cycles;
}

bool same_cycle(double left, double right) {
  return std::abs(left - right) <= rounding * std::max(left, right);
}

bool has_entropy(const Schedule& schedule, std::span<const double> cycles, std::size_t record) {
  if (schedule.entropy_every == 0 || record == 0 || record + 1 == cycles.size()) return true;
  const auto multiples = [&](double cycle) {
    return std::floor(cycle / schedule.entropy_every * (1 + rounding));
  };
  return multiples(cycles[record]) > multiples(cycles[record - 1]);
}

}  // namespace qpump
