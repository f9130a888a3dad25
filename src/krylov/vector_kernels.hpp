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

/// In place, vectors[i] ← Σⱼ mixing[i × vectors.size() + j] vectors[j] for the first `outputs`
/// vectors, of which there are at most max_recombined.
void recombine(std::span<Complex* const> vectors, Index length, std::span<const Complex> mixing,
               int outputs);

}  // namespace qpump
