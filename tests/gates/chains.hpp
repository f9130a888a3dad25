#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "qpump/core/random.hpp"
#include "qpump/model/pump.hpp"

namespace qpump {

inline Chain chain_of(const PumpParameters& parameters, std::uint64_t seed = 1) {
  return PumpModel(parameters).realize({seed, 0}, FrameKind::comoving).chain.value();
}

/// The same on every rank.
inline std::vector<Complex> random_amplitudes(Index size, std::uint64_t seed = 1) {
  RandomStream random({seed, 0}, "amplitudes");
  std::vector<Complex> state(size);
  double square = 0;
  for (Complex& amplitude : state) {
    amplitude = {random.normal(), random.normal()};
    square += std::norm(amplitude);
  }
  for (Complex& amplitude : state) amplitude /= std::sqrt(square);
  return state;
}

inline double squared_distance(std::span<const Complex> left, std::span<const Complex> right) {
  double square = 0;
  for (std::size_t i = 0; i < left.size(); ++i) square += std::norm(left[i] - right[i]);
  return square;
}

}  // namespace qpump
