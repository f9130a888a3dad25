#pragma once

#include <span>
#include <vector>

#include "qpump/model/term_sum.hpp"

namespace qpump {

/// The one-body operators Oₖ of a TermSum, on one shared pattern of compressed rows. Orbitals come
/// in blocks, with one row an orbital and one column a mode. No member communicates.
class SparseTerms {
 public:
  /// Throws an InputError if an operator is not quadratic.
  explicit SparseTerms(const TermSum& sum);

  int terms() const { return static_cast<int>(constants_.size()); }

  /// result = Σₖ weights[k] Oₖ orbitals, without the operators' constants.
  void apply(std::span<const Complex> weights, const Matrix& orbitals, Matrix& result);

  /// For Hermitian sums Aⱼ = Σₖ weights[j × terms + k] Oₖ, adds Σₐ ⟨ψₐ|Aⱼ|ψₐ⟩ to sums[j].
  void add_expectations(std::span<const Complex> weights, const Matrix& orbitals,
                        std::span<double> sums);
  /// Adds the constants of those sums, which the two above leave out.
  void add_constants(std::span<const Complex> weights, std::span<double> sums) const;

 private:
  struct Element {
    Index entry;
    Complex value;
  };

  std::vector<Index> row_starts_;
  std::vector<int> columns_;
  std::vector<std::vector<Element>> elements_;  // by term
  std::vector<Complex> constants_;              // by term
  std::vector<Complex> values_;                 // by entry; scratch
};

}  // namespace qpump
