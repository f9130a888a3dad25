#pragma once

#include <cstdint>
#include <string_view>

#include "qpump/core/types.hpp"

namespace qpump {

/// Philox4x64 numbers, keyed by seed and sample and counted by purpose. Streams never overlap,
/// and are the same on every machine and rank.
class RandomStream {
 public:
  RandomStream(SampleId sample, std::string_view purpose);

  std::uint64_t bits();
  /// Uniform in [low, high).
  double uniform(double low = 0, double high = 1);
  /// Uniform in 0 … count − 1, with no bias.
  std::uint64_t below(std::uint64_t count);
  /// Mean 0, variance 1.
  double normal();

 private:
  SampleId sample_;
  std::uint64_t purpose_;
  std::uint64_t counter_ = 0;
};

}  // namespace qpump
