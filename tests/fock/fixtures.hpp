#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "qpump/core/random.hpp"
#include "qpump/fock/space.hpp"

namespace qpump {

inline constexpr double rounding = 1e-12;

inline Complex random_complex(RandomStream& random) {
  const double real = random.uniform(-1, 1);
  return {real, random.uniform(-1, 1)};
}

/// A whole state of norm about 1, the same on every rank.
inline std::vector<Complex> random_amplitudes(RandomStream& random, Index size) {
  std::vector<Complex> state(size);
  for (Complex& value : state)
    value = random_complex(random) / std::sqrt(static_cast<double>(size));
  return state;
}

inline std::vector<Complex> local_part(const FockSpace& space, const std::vector<Complex>& whole) {
  return {whole.begin() + space.local().begin, whole.begin() + space.local().end};
}

inline double distance_between(std::span<const Complex> left, std::span<const Complex> right) {
  EXPECT_EQ(left.size(), right.size());
  double sum = 0;
  for (std::size_t i = 0; i < left.size(); ++i) sum += std::norm(left[i] - right[i]);
  return std::sqrt(sum);
}

/// Conserving strings of up to six factors in any order, on modes that often coincide.
inline Operator random_strings(RandomStream& random, int modes, int count) {
  Operator sum;
  for (int s = 0; s < count; ++s) {
    FermionString& string = sum.emplace_back(random_complex(random));
    for (auto pairs = random.below(4); pairs > 0; --pairs) {
      const int to = static_cast<int>(random.below(modes));
      const int from = random.below(3) == 0 ? to : static_cast<int>(random.below(modes));
      for (const Ladder factor : {Ladder{to, true}, Ladder{from, false}}) {
        const auto place = static_cast<Index>(random.below(string.factors.size() + 1));
        string.factors.insert(string.factors.begin() + place, factor);
      }
    }
  }
  return sum;
}

struct Filling {
  Lattice lattice;
  int particles;
};

/// Small spaces of every shape: empty and full, odd, lone sites, and past 32 modes.
inline const std::vector<Filling> small_spaces{
    {{1, 1}, 0}, {{1, 1}, 1}, {{1, 2}, 1},  {{2, 1}, 1},  {{3, 1}, 2},   {{2, 2}, 2},
    {{1, 7}, 3}, {{3, 2}, 0}, {{3, 2}, 6},  {{3, 2}, 3},  {{7, 1}, 4},   {{3, 3}, 4},
    {{2, 4}, 3}, {{5, 2}, 5}, {{32, 2}, 1}, {{17, 2}, 2}, {{16, 4}, 63}, {{64, 1}, 64}};

inline testing::Message label(const Lattice& lattice, int particles) {
  return testing::Message() << lattice.sites << " sites of " << lattice.modes_per_site << " modes, "
                            << particles << " particles" << (lattice.periodic ? ", ring" : "");
}

}  // namespace qpump
