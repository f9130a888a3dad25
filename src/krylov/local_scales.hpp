#pragma once

#include <span>
#include <vector>

#include "qpump/model/term_sum.hpp"

namespace qpump {

/// How much the terms can change the energy of one particle: for each term and mode, the sum of the
/// weights of the strings that touch the mode. Unlike a norm, this does not grow with the lattice.
/// A potential counts from its lowest value, as a uniform one moves nothing.
class LocalScales {
 public:
  explicit LocalScales(const TermSum& sum);

  /// That of one term, on its worst mode.
  double of_term(int term) const;
  /// That of Σₖ weights[k] Oₖ, on its worst mode; the largest, if there are several sets of
  /// weights.
  double of_sum(std::span<const Complex> weights) const;

 private:
  std::vector<std::vector<double>> scales_;  // [term][mode]
  mutable std::vector<double> sums_;         // [mode]
};

}  // namespace qpump
