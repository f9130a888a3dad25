#pragma once

#include <vector>

#include "qpump/core/dense.hpp"

namespace qpump {

/// A moving basis, the same on every site: c(x, μ) = Σν u(μ, ν) a(x, ν).
class Frame {
 public:
  virtual ~Frame() = default;

  /// u(t), unitary. The columns of the + band come first. Any t ≥ 0 works; times near the latest
  /// one cost least. The value does not depend on what was asked before.
  virtual Matrix rotation(double time) const = 0;

  /// What a checkpoint keeps, so that a resumed run need not integrate from t = 0.
  virtual std::vector<double> save() const = 0;
  virtual void restore(const std::vector<double>& saved) = 0;
};

}  // namespace qpump
