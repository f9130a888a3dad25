#include "qpump/slater/strip_hamiltonian.hpp"

#include <algorithm>

#include "core/lapack.hpp"

namespace qpump {
namespace {

/// Re Σ left(m, n) right(m, n)
double contract(const Matrix& left, const Matrix& right) {
  double sum = 0;
  for (std::size_t i = 0; i < left.values().size(); ++i) {
    sum += (left.values()[i] * right.values()[i]).real();
  }
  return sum;
}

/// The lower triangle of A†A, for a matrix A of that many rows.
void lower_gram(const Complex* matrix, Index rows, Matrix& result) {
  const int size = lapack_size(result.rows()), inner = lapack_size(rows);
  const double one = 1, zero = 0;
  zherk_("L", "C", &size, &inner, &one, matrix, &inner, &zero, result.data(), &size, 1, 1);
}

class StripHamiltonian : public OneBodyHamiltonian {
 public:
  explicit StripHamiltonian(std::shared_ptr<const Strip> strip)
      : strip_(std::move(strip)),
        sites_(std::ssize(strip_->offset)),
        size_(Index{4} * strip_->width),
        row_(size_, 3 * size_),
        onsite_(size_, size_),
        correlations_{onsite_, onsite_, onsite_} {}

  void apply(double time, const Matrix& orbitals, Matrix& result) override {
    const Index count = orbitals.rows();
    if (count == 0) return;
    strip_->hamiltonian(time, blocks_);
    const Index entries = size_ * size_;
    std::copy_n(blocks_.hop.data(), entries, row_.data());
    for (Index n = 0; n < size_; ++n) {
      for (Index m = 0; m < size_; ++m) row_(m, 2 * size_ + n) = std::conj(blocks_.hop(n, m));
    }
    // Column x of the result takes `span` blocks of the row, from `block` on, and columns from
    // `from`.
    const auto multiply = [&](Index x, Index block, Index from, Index span, double keep) {
      gemm(Use::plain, Use::transposed, count, size_, span * size_, 1, &orbitals(0, from * size_),
           count, &row_(0, block * size_), size_, keep, &result(0, x * size_), count);
    };
    for (Index x = 0; x < sites_; ++x) {
      for (Index i = 0; i < entries; ++i) {
        row_.data()[entries + i] =
            blocks_.uniform.data()[i] + strip_->splitting[x] * blocks_.band.data()[i];
      }
      for (Index m = 0; m < size_; ++m) row_(m, size_ + m) += strip_->offset[x];
      const Index first = std::max<Index>(x - 1, 0);
      multiply(x, first - x + 1, first, std::min(x + 2, sites_) - first, 0);
    }
    if (strip_->periodic) {
      multiply(0, 0, sites_ - 1, 1, 1);
      multiply(sites_ - 1, 2, 0, 1, 1);
    }
  }

  /// One set of correlations, Σₐ ψₐ(m)* ψₐ(n) summed along x, serves all four drives.
  void add_power(double time, const Matrix& orbitals, std::span<double> power) override {
    const Index count = orbitals.rows();
    if (count == 0) return;
    auto& [uniform, band, hop] = correlations_;
    for (Matrix* sum : {&uniform, &band, &hop}) std::fill_n(sum->data(), size_ * size_, 0);
    const auto column = [&](Index x) { return &orbitals(0, x % sites_ * size_); };
    for (Index x = 0; x < sites_; ++x) {
      lower_gram(column(x), count, onsite_);
      uniform.add(1, onsite_);
      band.add(strip_->splitting[x], onsite_);
      if (x + 1 == sites_ && !strip_->periodic) break;
      gemm(Use::adjoint, Use::plain, size_, size_, count, 1, column(x + 1), count, column(x), count,
           1, hop.data(), size_);
    }
    for (Index m = 0; m < size_; ++m) {  // the lower triangle, like the hop, will count twice
      uniform(m, m) /= 2;
      band(m, m) /= 2;
    }
    strip_->power(time, power_);
    for (int j = 0; j < 4; ++j) {
      power[j] += 2 * (contract(power_[j].uniform, uniform) + contract(power_[j].band, band) +
                       contract(power_[j].hop, hop));
    }
  }

 private:
  std::shared_ptr<const Strip> strip_;
  Index sites_;
  Index size_;  ///< The modes of a column.
  Matrix row_;  ///< The blocks of H that lead to x from x − 1, x and x + 1.
  Matrix onsite_;
  StripBlocks correlations_;
  StripBlocks blocks_;
  std::array<StripBlocks, 4> power_;
};

}  // namespace

std::unique_ptr<OneBodyHamiltonian> make_strip_hamiltonian(std::shared_ptr<const Strip> strip) {
  return std::make_unique<StripHamiltonian>(std::move(strip));
}

}  // namespace qpump
