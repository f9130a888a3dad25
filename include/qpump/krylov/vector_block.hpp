#pragma once

#include <cstdlib>
#include <memory>
#include <span>

#include "qpump/core/types.hpp"

namespace qpump {

/// Vectors of one length that start as zero, laid out for streaming: aligned to cache lines,
/// staggered over the cache's sets, and on huge pages where the system has them.
class VectorBlock {
 public:
  /// Throws an Error if the memory cannot be had.
  VectorBlock(int count, Index length);

  std::span<Complex> operator[](int vector) const {
    return {values_.get() + vector * stride_, static_cast<std::size_t>(length_)};
  }

 private:
  struct Free {
    void operator()(Complex* values) const { std::free(values); }
  };
  Index length_;
  Index stride_;
  std::unique_ptr<Complex, Free> values_;
};

}  // namespace qpump
