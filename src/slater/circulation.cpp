#include "qpump/slater/circulation.hpp"

#include <algorithm>
#include <numeric>

namespace qpump {
namespace {

/// Σₐ ⟨leftₐ|rightₐ⟩
Complex overlap(const Matrix& left, const Matrix& right) {
  return std::transform_reduce(left.values().begin(), left.values().end(), right.values().begin(),
                               Complex(0), std::plus<>(),
                               [](Complex x, Complex y) { return std::conj(x) * y; });
}

}  // namespace

Circulation::Circulation(const TermSum& sum, std::vector<int> origins, double full_sites)
    : lattice_(sum.lattice),
      coefficients_(sum.coefficients),
      terms_(sum),
      origins_(std::move(origins)),
      full_sites_(full_sites),
      weights_(Index{sum.tones()} * sum.terms()),
      displaced_(std::ssize(origins_), lattice_.modes()),
      driven_(displaced_),
      scratch_(displaced_) {}

double Circulation::rate(double time, const Matrix& orbitals, const Matrix& applied) {
  displace(orbitals, displaced_);
  coefficients_->power(time, weights_);
  double sum = apply_drive_2(orbitals) ? overlap(displaced_, driven_).real() : 0;
  coefficients_->boundary(time, weights_);
  if (apply_drive_2(orbitals)) {
    // Re⟨i[H, X]ψ|Bψ⟩ = Im(⟨H Xψ|Bψ⟩ − ⟨X Hψ|Bψ⟩)
    const auto weights = std::span(weights_).first(terms_.terms());
    coefficients_->hamiltonian(time, weights);
    terms_.apply(weights, displaced_, scratch_);
    displace(applied, displaced_);
    sum -= overlap(scratch_.add(-1, displaced_), driven_).imag();
  }
  return sum / full_sites_;
}

double Circulation::boundary(double time, const Matrix& orbitals) {
  coefficients_->boundary(time, weights_);
  if (!apply_drive_2(orbitals)) return 0;
  displace(orbitals, displaced_);
  return overlap(displaced_, driven_).real() / full_sites_;
}

/// result = X block
void Circulation::displace(const Matrix& block, Matrix& result) const {
  const int sites = lattice_.sites;
  for (int m = 0; m < lattice_.modes(); ++m) {
    const int site = m / lattice_.modes_per_site;
    for (Index a = 0; a < block.rows(); ++a) {
      int distance = site - origins_[a];
      if (lattice_.periodic && 2 * distance >= sites) distance -= sites;
      if (lattice_.periodic && 2 * distance < -sites) distance += sites;
      result(a, m) = static_cast<double>(distance) * block(a, m);
    }
  }
}

/// Applies the sum that weights_ holds for drive 2, into driven_. False if that sum is zero.
bool Circulation::apply_drive_2(const Matrix& orbitals) {
  const auto weights = std::span(weights_).subspan(terms_.terms(), terms_.terms());
  if (std::all_of(weights.begin(), weights.end(), [](Complex w) { return w == 0.0; })) return false;
  terms_.apply(weights, orbitals, driven_);
  return true;
}

}  // namespace qpump
