#pragma once

#include <span>

#include "qpump/core/communicator.hpp"
#include "qpump/model/operator.hpp"

// Initial orbitals, as the columns of a Matrix.
namespace qpump {

/// One orbital on each of the `filled` modes.
Matrix product_orbitals(int modes, std::span<const int> filled);

/// ψ ← rotation ψ on every site.
void rotate_sites(const Matrix& rotation, Matrix& orbitals);

struct GroundOrbitals {
  Matrix orbitals;  ///< This rank's even_share of them.
  bool degenerate = false;
};

/// Collective. The lowest `particles` eigenvectors of a quadratic, normal-ordered Hamiltonian.
GroundOrbitals ground_orbitals(const Operator& hamiltonian, int modes, int particles,
                               const Communicator& communicator);

/// The most that ground_orbitals holds, on rank 0.
double ground_orbitals_bytes(double modes);

}  // namespace qpump
