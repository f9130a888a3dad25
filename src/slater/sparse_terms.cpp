#include "qpump/slater/sparse_terms.hpp"

#include <algorithm>
#include <numeric>

#include "qpump/core/error.hpp"
#include "slater/block_kernels.hpp"

namespace qpump {
namespace {

using Position = std::pair<int, int>;

Position position(const FermionString& hop) { return {hop.factors[0].mode, hop.factors[1].mode}; }

std::vector<Position> sorted_positions(const TermSum& sum) {
  std::vector<Position> positions;
  for (const Operator& term : sum.operators) {
    if (!is_quadratic(term)) {
      throw InputError("the Slater engine needs a quadratic Hamiltonian; use --engine fock");
    }
    for (const FermionString& string : term) {
      if (!string.factors.empty()) positions.push_back(position(string));
    }
  }
  std::sort(positions.begin(), positions.end());
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
  return positions;
}

}  // namespace

SparseTerms::SparseTerms(const TermSum& sum)
    : row_starts_(sum.lattice.modes() + 1), elements_(sum.terms()), constants_(sum.terms()) {
  const std::vector<Position> positions = sorted_positions(sum);
  for (const auto& [row, column] : positions) {
    ++row_starts_[row + 1];
    columns_.push_back(column);
  }
  std::partial_sum(row_starts_.begin(), row_starts_.end(), row_starts_.begin());
  values_.resize(positions.size());
  for (int k = 0; k < terms(); ++k) {
    for (const FermionString& string : sum.operators[k]) {
      if (string.factors.empty()) {
        constants_[k] += string.weight;
        continue;
      }
      const auto found = std::lower_bound(positions.begin(), positions.end(), position(string));
      elements_[k].push_back({found - positions.begin(), string.weight});
    }
  }
}

void SparseTerms::apply(std::span<const Complex> weights, const Matrix& orbitals, Matrix& result) {
  std::fill(values_.begin(), values_.end(), 0);
  for (int k = 0; k < terms(); ++k) {
    const Complex weight = weights[k];
    if (weight == 0.0) continue;
    for (const Element& element : elements_[k]) values_[element.entry] += weight * element.value;
  }
  sparse_product({row_starts_, columns_}, values_.data(), orbitals, result);
}

void SparseTerms::add_expectations(std::span<const Complex> weights, const Matrix& orbitals,
                                   std::span<double> sums) {
  upper_correlations({row_starts_, columns_}, orbitals, values_.data());
  for (int k = 0; k < terms(); ++k) {
    Complex upper = 0;
    for (const Element& element : elements_[k]) upper += element.value * values_[element.entry];
    for (std::size_t j = 0; j < sums.size(); ++j) {
      sums[j] += (weights[j * terms() + k] * upper).real();
    }
  }
}

void SparseTerms::add_constants(std::span<const Complex> weights, std::span<double> sums) const {
  for (int k = 0; k < terms(); ++k) {
    if (constants_[k] == 0.0) continue;
    for (std::size_t j = 0; j < sums.size(); ++j) {
      sums[j] += (weights[j * terms() + k] * constants_[k]).real();
    }
  }
}

}  // namespace qpump
