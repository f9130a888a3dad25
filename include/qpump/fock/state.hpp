#pragma once

#include <span>
#include <vector>

#include "qpump/fock/space.hpp"

// All of these are collective, take this rank's slice of a state, return the same on every rank,
// and need a few megabytes besides the tables of a half chain.

namespace qpump {

/// √⟨ψ|ψ⟩
double state_norm(const FockSpace& space, std::span<const Complex> state);

struct Densities {
  double norm = 0;            ///< √⟨ψ|ψ⟩
  std::vector<double> modes;  ///< ⟨ψ|nₘ|ψ⟩, not divided by the norm.
  std::vector<double> sites;  ///< Their sums over each site.
};

Densities densities(const FockSpace& space, std::span<const Complex> state);

/// ⟨ψ|O|ψ⟩ of any operators. Strings that change the particle number give zero.
std::vector<Complex> expectations(const FockSpace& space, std::span<const Complex> state,
                                  std::span<const Operator> operators);

/// Sets ψ = c†(m₁) c†(m₂) … |0⟩ for ascending `modes`, written in the modes a, where
/// c(x, μ) = Σν rotation(μ, ν) a(x, ν). An empty matrix stands for the identity.
void set_product_state(const FockSpace& space, std::span<Complex> state, std::span<const int> modes,
                       const Matrix& rotation = {});

/// Rewrites a state given in the modes a in the modes c(x, μ) = Σν rotation(μ, ν) a(x, ν), in
/// place: one particle's amplitudes on each site are multiplied by `rotation`, which is unitary.
void rotate_sites(const FockSpace& space, std::span<Complex> state, const Matrix& rotation);

/// Sets ψ = b†₀ b†₁ … |0⟩ with b†ₐ = Σₘ orbitals(m, a) c†(m). Every rank passes all orbitals.
void set_slater_state(const FockSpace& space, std::span<Complex> state, const Matrix& orbitals);

}  // namespace qpump
