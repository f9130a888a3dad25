#pragma once

#include <cmath>
#include <vector>

#include "fock/fixtures.hpp"
#include "qpump/core/random.hpp"
#include "qpump/fock/space.hpp"
#include "qpump/model/operator.hpp"

namespace qpump {

using State = std::vector<Complex>;

/// Normalized, and the same on every rank.
inline State generic_state(Index size, std::uint64_t seed) {
  RandomStream random({seed, 0}, "generic state");
  State state(size);
  double square = 0;
  for (Complex& value : state) square += std::norm(value = {random.normal(), random.normal()});
  for (Complex& value : state) value /= std::sqrt(square);
  return state;
}

/// Collective. Between two states, of which each rank has its part.
inline double distance(const State& left, const State& right) {
  return std::sqrt(Communicator::world().sum(std::pow(distance_between(left, right), 2)));
}

/// Σ weight c†(m + 1) c(m) on an open chain, with no conjugate.
inline Operator forward_hops(int modes, Complex weight) {
  Operator sum;
  for (int mode = 0; mode + 1 < modes; ++mode) sum.push_back(hop(weight, mode + 1, mode));
  return normal_ordered(sum);
}

/// Σ interaction n(m) n(m + 1) + tilt m n(m)
inline Operator diagonal_terms(int modes, double interaction, double tilt) {
  Operator sum;
  for (int mode = 0; mode < modes; ++mode) {
    sum.push_back(hop(tilt * mode, mode, mode));
    if (mode == 0) continue;
    add(sum, interaction, product({hop(1, mode, mode)}, {hop(1, mode - 1, mode - 1)}));
  }
  return normal_ordered(sum);
}

inline Operator static_chain(int modes, Complex hopping, double interaction, double tilt) {
  Operator sum = diagonal_terms(modes, interaction, tilt);
  add(sum, 1, forward_hops(modes, hopping));
  add(sum, 1, adjoint(forward_hops(modes, hopping)));
  return normal_ordered(sum);
}

}  // namespace qpump
