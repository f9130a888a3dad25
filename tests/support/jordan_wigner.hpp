#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "qpump/model/operator.hpp"

// A plain, dense second implementation of fermions on a Fock space, for tests to compare with.

namespace qpump {

/// The occupations (bit m is mode m) in the dictionary order of n₀ n₁ ….
std::vector<std::uint64_t> plain_basis(int modes, int particles);

/// An operator between those states, from its factors applied one by one with their strings.
Matrix plain_matrix(const Operator& sum, int modes, int particles);

/// matrix × state, and ⟨state|matrix|state⟩.
std::vector<Complex> plain_product(const Matrix& matrix, std::span<const Complex> state);
Complex plain_expectation(const Matrix& matrix, std::span<const Complex> state);

}  // namespace qpump
