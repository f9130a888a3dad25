#include "qpump/core/dense.hpp"

#include <algorithm>
#include <limits>
#include <string>

#include "core/lapack.hpp"
#include "qpump/core/error.hpp"

namespace qpump {
namespace {

/// Some OpenBLAS kernels read past the end of a matrix that LAPACK is reducing, by up to a column.
std::vector<Complex> padded(Matrix matrix) {
  std::vector<Complex> values(matrix.values().size() + matrix.rows() + 8);
  std::copy(matrix.values().begin(), matrix.values().end(), values.begin());
  return values;
}

Eigensystem diagonalize(Matrix matrix, char job) {
  const int n = lapack_size(matrix.rows());
  Eigensystem system{std::vector<double>(n), {}};
  if (n == 0) return system;
  std::vector<Complex> values = padded(std::move(matrix));
  std::vector<Complex> work(1);
  std::vector<double> real_work(1);
  std::vector<int> integer_work(1);
  const auto call = [&](int size, int real_size, int integer_size) {
    int info = 0;
    zheevd_(&job, "L", &n, values.data(), &n, system.values.data(), work.data(), &size,
            real_work.data(), &real_size, integer_work.data(), &integer_size, &info, 1, 1);
    check_lapack(info, "zheevd");
  };
  call(-1, -1, -1);
  const int size = lapack_size(static_cast<Index>(work[0].real()));
  work.resize(Index{size} + n);
  real_work.resize(static_cast<Index>(real_work[0]));
  integer_work.resize(integer_work[0]);
  call(size, lapack_size(std::ssize(real_work)), lapack_size(std::ssize(integer_work)));
  if (job == 'V') {
    work = std::vector<Complex>();  // frees it, which assigning {} would not
    system.vectors = Matrix(n, n);
    std::copy_n(values.begin(), Index{n} * n, system.vectors.data());
  }
  return system;
}

}  // namespace

int lapack_size(Index size) {
  if (size > std::numeric_limits<int>::max()) {
    throw Error("a size of " + std::to_string(size) + " is past LAPACK's 32-bit integers");
  }
  return static_cast<int>(size);
}

void check_lapack(int info, const char* routine) {
  if (info == 0) return;
  throw Error(std::string("LAPACK's ") + routine + " failed with code " + std::to_string(info));
}

Matrix Matrix::identity(Index size) {
  Matrix matrix(size, size);
  for (Index i = 0; i < size; ++i) matrix(i, i) = 1;
  return matrix;
}

Matrix& Matrix::add(Complex factor, const Matrix& other) {
  for (std::size_t i = 0; i < values_.size(); ++i) values_[i] += factor * other.values_[i];
  return *this;
}

Matrix operator+(Matrix left, const Matrix& right) { return std::move(left.add(1, right)); }
Matrix operator-(Matrix left, const Matrix& right) { return std::move(left.add(-1, right)); }

Matrix operator*(Complex factor, Matrix matrix) {
  for (Complex& value : matrix.values()) value *= factor;
  return matrix;
}

Matrix operator*(const Matrix& left, const Matrix& right) {
  Matrix result(left.rows(), right.columns());
  gemm(Use::plain, Use::plain, left.rows(), right.columns(), left.columns(), 1, left.data(),
       left.rows(), right.data(), right.rows(), 0, result.data(), result.rows());
  return result;
}

Matrix adjoint(const Matrix& matrix) {
  Matrix result(matrix.columns(), matrix.rows());
  for (Index j = 0; j < matrix.columns(); ++j) {
    for (Index i = 0; i < matrix.rows(); ++i) result(j, i) = std::conj(matrix(i, j));
  }
  return result;
}

Matrix kronecker(const Matrix& left, const Matrix& right) {
  const Index rows = right.rows();
  const Index columns = right.columns();
  Matrix result(left.rows() * rows, left.columns() * columns);
  for (Index j = 0; j < result.columns(); ++j) {
    for (Index i = 0; i < result.rows(); ++i) {
      result(i, j) = left(i / rows, j / columns) * right(i % rows, j % columns);
    }
  }
  return result;
}

double frobenius_norm(const Matrix& matrix) {
  double square = 0;
  for (const Complex& value : matrix.values()) square += std::norm(value);
  return std::sqrt(square);
}

void gemm(Use use_a, Use use_b, Index m, Index n, Index k, Complex alpha, const Complex* a,
          Index stride_a, const Complex* b, Index stride_b, Complex beta, Complex* c,
          Index stride_c) {
  if (m == 0 || n == 0) return;
  const auto stride = [](Index value) { return lapack_size(std::max<Index>(value, 1)); };
  const char op_a = static_cast<char>(use_a);
  const char op_b = static_cast<char>(use_b);
  const int rows = lapack_size(m), columns = lapack_size(n), inner = lapack_size(k);
  const int lda = stride(stride_a), ldb = stride(stride_b), ldc = stride(stride_c);
  zgemm_(&op_a, &op_b, &rows, &columns, &inner, &alpha, a, &lda, b, &ldb, &beta, c, &ldc, 1, 1);
}

void real_product(Index m, Index n, Index k, const double* a, const double* b, double* c) {
  const int rows = lapack_size(m), columns = lapack_size(n), inner = lapack_size(k);
  const double one = 1, zero = 0;
  dgemm_("N", "N", &rows, &columns, &inner, &one, a, &rows, b, &inner, &zero, c, &rows, 1, 1);
}

Eigensystem hermitian_eigensystem(Matrix matrix) { return diagonalize(std::move(matrix), 'V'); }

std::vector<double> hermitian_eigenvalues(Matrix matrix) {
  return diagonalize(std::move(matrix), 'N').values;
}

std::vector<double> singular_values(Matrix matrix) {
  const int m = lapack_size(matrix.rows());
  const int n = lapack_size(matrix.columns());
  std::vector<double> result(std::min(m, n));
  if (result.empty()) return result;
  std::vector<Complex> values = padded(std::move(matrix));
  std::vector<Complex> work(1);
  std::vector<double> real_work(5 * result.size());
  const auto call = [&](int size) {
    const int one = 1;
    int info = 0;
    zgesvd_("N", "N", &m, &n, values.data(), &m, result.data(), nullptr, &one, nullptr, &one,
            work.data(), &size, real_work.data(), &info, 1, 1);
    check_lapack(info, "zgesvd");
  };
  call(-1);
  const int size = lapack_size(static_cast<Index>(work[0].real()));
  work.resize(Index{size} + std::max(m, n));
  call(size);
  return result;
}

Complex determinant(Matrix matrix) {
  const int n = lapack_size(matrix.rows());
  if (n == 0) return 1;
  std::vector<int> pivots(n);
  int info = 0;
  zgetrf_(&n, &n, matrix.data(), &n, pivots.data(), &info);
  check_lapack(std::min(info, 0), "zgetrf");  // a positive code is a zero pivot
  Complex result = 1;
  for (int i = 0; i < n; ++i) result *= pivots[i] == i + 1 ? matrix(i, i) : -matrix(i, i);
  return result;
}

}  // namespace qpump
