#pragma once

#include <vector>

#include "spectrum/shifted_inverse.hpp"

namespace qpump {

using Vectors = std::vector<std::vector<Complex>>;

/// The size of the Krylov basis for that many wanted states.
inline Index krylov_basis_size(Index wanted) { return std::max(2 * wanted + 8, wanted + 28); }

/// Collective. One run of SLEPc's shift-and-invert: at least `wanted` eigenvectors nearest the
/// shift among those orthogonal to `known`. It may miss members of a degenerate level, but not the
/// nearest level itself. Each `round` starts from another vector. Throws an Error if it does not
/// converge.
Vectors krylov_search(const LatticeOperator& lattice, const ShiftedInverse& inverse,
                      const Vectors& known, Index wanted, double tolerance, int round);

}  // namespace qpump
