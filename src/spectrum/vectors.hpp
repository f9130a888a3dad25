#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "qpump/core/dense.hpp"
#include "qpump/core/random.hpp"

namespace qpump {

inline std::span<Complex> column_of(Matrix& matrix, Index column) {
  return matrix.values().subspan(column * matrix.rows(), matrix.rows());
}

inline std::span<const Complex> column_of(const Matrix& matrix, Index column) {
  return matrix.values().subspan(column * matrix.rows(), matrix.rows());
}

/// ⟨left|right⟩
inline Complex overlap(std::span<const Complex> left, std::span<const Complex> right) {
  Complex sum = 0;
  for (std::size_t i = 0; i < left.size(); ++i) sum += std::conj(left[i]) * right[i];
  return sum;
}

inline double length_of(std::span<const Complex> vector) {
  return std::sqrt(overlap(vector, vector).real());
}

/// Returns the length that the vector had.
inline double normalize(std::span<Complex> vector) {
  const double length = length_of(vector);
  for (Complex& value : vector) value /= length;
  return length;
}

/// The same for any rank count.
inline std::vector<Complex> random_unit_vector(Index size, int number) {
  RandomStream random({.index = static_cast<std::uint64_t>(number)}, "spectrum start");
  std::vector<Complex> vector(size);
  for (Complex& value : vector) value = {random.uniform(-1, 1), random.uniform(-1, 1)};
  normalize(vector);
  return vector;
}

}  // namespace qpump
