#pragma once

#include <cstdint>
#include <vector>

#include "qpump/core/communicator.hpp"
#include "qpump/model/term_sum.hpp"

namespace qpump {

inline constexpr int max_fock_modes = 64;

/// The occupations of up to 64 modes: bit m is mode m.
using Pattern = std::uint64_t;

/// The pattern with the modes 0 … count − 1 filled.
constexpr Pattern first_modes(int count) {
  return count >= max_fock_modes ? ~Pattern{0} : (Pattern{1} << count) - 1;
}

constexpr bool is_filled(Pattern pattern, int mode) { return ((pattern >> mode) & 1U) != 0; }

/// n choose k for n ≤ 64; zero unless 0 ≤ k ≤ n.
Index binomial(int n, int k);

/// The number of states, for any number of modes.
double fock_dimension(int modes, int particles);

/// The states c†(m₁) c†(m₂) … |0⟩, m₁ < m₂ < …, of a fixed particle number, in the dictionary order
/// of their occupations n₀ n₁ n₂ …: 0011, 0101, 0110, 1001, 1010, 1100. So the states that share
/// their first modes are contiguous, and are ordered as the basis of the other modes is.
/// It holds no table, and nothing here communicates.
class FockBasis {
 public:
  /// Throws an InputError unless 0 ≤ particles ≤ modes ≤ 64.
  FockBasis(int modes, int particles);

  int modes() const { return modes_; }
  int particles() const { return particles_; }
  Index size() const { return size_; }

  /// Rank and unrank.
  Index index(Pattern state) const;
  Pattern state(Index index) const;
  /// The state after this one, in constant time. After the last one it is unspecified.
  Pattern next(Pattern state) const;
  /// All states in order: for the bases of half chains.
  std::vector<Pattern> states() const;

  /// The states whose first `length` modes are as in `prefix`; its other bits are ignored. It is
  /// empty if there are none.
  Range with_prefix(Pattern prefix, int length) const;

 private:
  int modes_;
  int particles_;
  Index size_;
};

}  // namespace qpump
