#pragma once

#include <vector>

#include "qpump/fock/basis.hpp"

namespace qpump {

struct MatrixEntry {
  Index row = 0;
  Index column = 0;
  Complex value;
};

/// The elements ⟨row|O|column⟩ in some rows, sorted by row and column, each place once. Strings may
/// have any order; those that change the particle number give nothing. Does not communicate.
std::vector<MatrixEntry> matrix_entries(const FockBasis& basis, const Operator& sum, Range rows);

}  // namespace qpump
