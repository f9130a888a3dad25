#pragma once

#include <bit>
#include <optional>

#include "qpump/fock/basis.hpp"

namespace qpump {

/// What a fermion string does to occupations: it has one element in each row `bra` that it
/// matches, in the column of the state bra ^ flipped.
struct Move {
  Pattern tested = 0;    ///< The modes that the string names.
  Pattern required = 0;  ///< Their occupations in the bra.
  Pattern flipped = 0;
  Pattern passed = 0;  ///< The other modes that give a sign when they are filled.

  auto operator<=>(const Move&) const = default;

  bool matches(Pattern bra) const { return (bra & tested) == required; }
  double sign(Pattern bra) const { return std::popcount(bra & passed) % 2 == 0 ? 1 : -1; }

  /// The parts on the modes before `split` and, renumbered from 0, on the others.
  Move left(int split) const {
    const Pattern kept = first_modes(split);
    return {tested & kept, required & kept, flipped & kept, passed & kept};
  }
  Move right(int split) const {
    return {tested >> split, required >> split, flipped >> split, passed >> split};
  }
};

struct WeightedMove {
  Move move;
  Complex weight;
};

/// Empty if the string vanishes or changes the particle number. Throws an Error if it names a mode
/// outside 0 … modes − 1.
std::optional<WeightedMove> move_of(const FermionString& string, int modes);

}  // namespace qpump
