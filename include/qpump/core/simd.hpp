#pragma once

#include <string>
#include <vector>

namespace qpump {

/// The SIMD targets that are compiled in and that this processor runs, the best first.
std::vector<std::string> simd_targets();

/// The target that kernels use now.
std::string simd_target();

/// Makes kernels use one of simd_targets(), or the best one if `name` is empty. The Runtime calls
/// this with the environment variable QPUMP_SIMD.
void use_simd_target(const std::string& name);

/// While it lives, this thread treats subnormal numbers as zero. Localized tails underflow into
/// them, and some processors then slow down a hundredfold.
class FlushSubnormals {
 public:
  FlushSubnormals();
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;
  ~FlushSubnormals();

 private:
  [[maybe_unused]] unsigned saved_ = 0;
};

}  // namespace qpump
