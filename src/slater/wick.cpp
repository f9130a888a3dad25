#include <algorithm>

#include "qpump/slater/observables.hpp"

namespace qpump {
namespace {

using ModePair = std::pair<int, int>;

/// Calls visit(i, j, pair) for the contraction of each creator i with each annihilator j, the
/// latter counted from the right. Returns their number, or −1 if the string changes the particles.
template <class Visit>
Index for_contractions(const FermionString& string, const Visit& visit) {
  const auto& factors = string.factors;
  const Index size = std::ssize(factors);
  const Index order =
      std::count_if(factors.begin(), factors.end(), [](Ladder factor) { return factor.creates; });
  if (2 * order != size) return -1;
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < order; ++j) visit(i, j, {factors[i].mode, factors[size - 1 - j].mode});
  }
  return order;
}

std::vector<ModePair> needed_pairs(std::span<const Operator> operators) {
  std::vector<ModePair> pairs;
  for (const Operator& sum : operators) {
    for (const FermionString& string : sum) {
      for_contractions(string, [&](Index, Index, ModePair pair) { pairs.push_back(pair); });
    }
  }
  std::sort(pairs.begin(), pairs.end());
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  return pairs;
}

/// ⟨c†(m) c(n)⟩ = Σₐ ψₐ(m)* ψₐ(n) for each pair (m, n).
std::vector<Complex> correlations(const SlaterState& state, std::span<const ModePair> pairs) {
  std::vector<Complex> values(pairs.size());
  std::vector<Complex> orbital(state.lattice.modes());
  for (Index a = 0; a < state.orbitals.count(); ++a) {
    state.orbitals.read(a, {0, state.lattice.sites}, orbital.data());
    for (std::size_t p = 0; p < pairs.size(); ++p) {
      values[p] += std::conj(orbital[pairs[p].first]) * orbital[pairs[p].second];
    }
  }
  state.communicator.sum(values);
  return values;
}

}  // namespace

std::vector<Complex> wick_expectations(const SlaterState& state,
                                       std::span<const Operator> operators) {
  const std::vector<ModePair> pairs = needed_pairs(operators);
  const std::vector<Complex> values = correlations(state, pairs);
  std::vector<Complex> expectations;
  for (const Operator& sum : operators) {
    Complex total = 0;
    for (const FermionString& string : sum) {
      // ⟨c†(m₁) … c†(mₖ) c(nₖ) … c(n₁)⟩ = det ⟨c†(mᵢ) c(nⱼ)⟩
      const Index half = std::ssize(string.factors) / 2;
      Matrix contractions(half, half);
      const Index order = for_contractions(string, [&](Index i, Index j, ModePair pair) {
        const auto found = std::lower_bound(pairs.begin(), pairs.end(), pair);
        contractions(i, j) = values[found - pairs.begin()];
      });
      if (order < 0) continue;
      total += string.weight * (order == 1 ? contractions(0, 0) : determinant(contractions));
    }
    expectations.push_back(total);
  }
  return expectations;
}

}  // namespace qpump
