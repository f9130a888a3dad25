#pragma once

#include <array>
#include <span>

#include "qpump/core/dense.hpp"

// SIMD kernels on blocks of orbitals, with one row an orbital and one column a mode.
namespace qpump {

struct SparsePattern {
  std::span<const Index> row_starts;
  std::span<const int> columns;
};

/// result(a, m) = Σₙ Aₘₙ block(a, n)
void sparse_product(const SparsePattern& pattern, const Complex* values, const Matrix& block,
                    Matrix& result);

/// Writes Σₐ block(a, m)* block(a, n) to each entry (m, n): once for m = n, twice for m < n, and 0
/// for m > n. Contracted with a Hermitian matrix, the real part is then its expectation.
void upper_correlations(const SparsePattern& pattern, const Matrix& block, Complex* values);

struct WeightedBlock {
  double weight;
  const Complex* values;
};

/// result = base − i Σ weight × values
void add_slopes(const Complex* base, std::span<const WeightedBlock> slopes, Matrix& result);

struct TwiceWeightedBlock {
  std::array<double, 2> weights;
  const Complex* values;
};

/// Adds the squares of both Σ weight × values, summed over the modes, to `squares`, which is
/// [sum][orbital][real or imaginary part].
void add_squared_sums(std::span<const TwiceWeightedBlock> blocks, Index orbitals, Index modes,
                      double* squares);

/// squares[a] += Σₘ |block(a, m)|² over the modes first ≤ m < last.
void add_squares(const Matrix& block, Index first, Index last, double* squares);

}  // namespace qpump
