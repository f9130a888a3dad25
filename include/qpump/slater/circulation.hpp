#pragma once

#include <vector>

#include "qpump/slater/sparse_terms.hpp"

namespace qpump {

/// This rank's share of C(t) = (1/n) Σₐ ∫ Re⟨ψₐ|X P|ψₐ⟩ dt′, as [boundary]₀ᵗ + ∫ rate dt′. P is the
/// power into drive 2 in the laboratory frame, and X = x − xₐ lies in [−L/2, L/2) on a ring.
///
/// In a moving frame P = P′ + ∂B/∂t + i[H, B], with the power P′ and the boundary term B of the
/// TermSum. B acts within a site, so C = [⟨X B⟩]₀ᵗ + ∫ Re⟨X P′ − i[H, X] B⟩ dt′.
///
/// Orbitals come in blocks, as for a OneBodyHamiltonian. No member communicates.
class Circulation {
 public:
  /// `origins` holds xₐ of this rank's orbitals, and `full_sites` is n.
  Circulation(const TermSum& sum, std::vector<int> origins, double full_sites);

  /// `applied` is H(time) times the orbitals.
  double rate(double time, const Matrix& orbitals, const Matrix& applied);
  double boundary(double time, const Matrix& orbitals);

  /// How many blocks of scratch space it holds.
  static constexpr int blocks = 3;

 private:
  void displace(const Matrix& block, Matrix& result) const;
  bool apply_drive_2(const Matrix& orbitals);

  Lattice lattice_;
  std::shared_ptr<const Coefficients> coefficients_;
  SparseTerms terms_;
  std::vector<int> origins_;
  double full_sites_;
  std::vector<Complex> weights_;  // [tone × terms + term]
  Matrix displaced_, driven_, scratch_;
};

}  // namespace qpump
