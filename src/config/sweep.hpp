#pragma once

#include <string>
#include <vector>

#include "config/given.hpp"

namespace qpump {

inline constexpr std::size_t max_sweep_points = 10'000;

/// The product of the swept values, with the last axis varying fastest.
class Sweep {
 public:
  struct Axis {
    std::string name;
    std::vector<OptionValue> values;
    std::size_t stride = 1;  ///< Points from one of its values to the next.

    std::size_t position(std::size_t point) const { return point / stride % values.size(); }
  };

  /// Expands each a,b,c or from:to:step.
  explicit Sweep(const std::vector<NamedValue>& sweeps);

  const std::vector<Axis>& axes() const { return axes_; }
  std::size_t points() const { return points_; }
  /// Null if that name is not swept.
  const Axis* find(const std::string& name) const;

 private:
  std::vector<Axis> axes_;
  std::size_t points_ = 1;
};

}  // namespace qpump
