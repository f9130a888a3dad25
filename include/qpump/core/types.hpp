#pragma once

#include <complex>
#include <cstdint>
#include <limits>
#include <numbers>

namespace qpump {

using Complex = std::complex<double>;

/// A count or an offset that may pass 2³¹, whatever PETSc's index width.
using Index = std::int64_t;

inline constexpr double two_pi = 2 * std::numbers::pi;
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr Complex imaginary_unit{0, 1};

/// Names one sample of an ensemble. All its random draws follow from these two numbers.
struct SampleId {
  std::uint64_t seed = 1;
  std::uint64_t index = 0;
};

}  // namespace qpump
