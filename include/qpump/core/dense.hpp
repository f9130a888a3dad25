#pragma once

#include <span>
#include <vector>

#include "qpump/core/types.hpp"

namespace qpump {

/// A dense complex matrix on one rank, in columns, as LAPACK takes it. It starts as zero.
class Matrix {
 public:
  Matrix() = default;
  Matrix(Index rows, Index columns) : rows_(rows), columns_(columns), values_(rows * columns) {}
  static Matrix identity(Index size);

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  Complex& operator()(Index row, Index column) { return values_[row + rows_ * column]; }
  const Complex& operator()(Index row, Index column) const { return values_[row + rows_ * column]; }
  Complex* data() { return values_.data(); }
  const Complex* data() const { return values_.data(); }
  std::span<Complex> values() { return values_; }
  std::span<const Complex> values() const { return values_; }

  /// this += factor × other
  Matrix& add(Complex factor, const Matrix& other);

 private:
  Index rows_ = 0;
  Index columns_ = 0;
  std::vector<Complex> values_;
};

Matrix operator+(Matrix left, const Matrix& right);
Matrix operator-(Matrix left, const Matrix& right);
Matrix operator*(Complex factor, Matrix matrix);
Matrix operator*(const Matrix& left, const Matrix& right);
Matrix adjoint(const Matrix& matrix);
Matrix kronecker(const Matrix& left, const Matrix& right);
double frobenius_norm(const Matrix& matrix);

enum class Use : char { plain = 'N', transposed = 'T', adjoint = 'C' };

/// BLAS's zgemm: C = alpha op(A) op(B) + beta C, where C is m × n and the inner size is k.
void gemm(Use use_a, Use use_b, Index m, Index n, Index k, Complex alpha, const Complex* a,
          Index stride_a, const Complex* b, Index stride_b, Complex beta, Complex* c,
          Index stride_c);

struct Eigensystem {
  std::vector<double> values;  ///< Ascending.
  Matrix vectors;              ///< In columns.
};

/// These two read the lower triangle.
Eigensystem hermitian_eigensystem(Matrix matrix);
std::vector<double> hermitian_eigenvalues(Matrix matrix);

/// Descending.
std::vector<double> singular_values(Matrix matrix);

Complex determinant(Matrix matrix);

}  // namespace qpump
