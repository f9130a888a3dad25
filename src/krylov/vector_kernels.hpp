#pragma once

#include <span>

#include "qpump/core/types.hpp"

// Each of these is one SIMD pass over this rank's values, and does not communicate.

namespace qpump {

inline constexpr int max_recombined = 20;

/// Σ |x|²
double squared_norm(std::span<const Complex> x);

/// y −= factor × x. Returns Σ |y|².
double subtract_with_norm(std::span<Complex> y, double factor, std::span<const Complex> x);

/// In place, vectors[i] ← Σⱼ mixing[i × inputs + j] vectors[j], for j < inputs and
/// i < outputs ≤ max_recombined.
void recombine(std::span<Complex* const> vectors, Index length, std::span<const Complex> mixing,
               int inputs, int outputs);

}  // namespace qpump
