#include "slater/block_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slater/block_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace qpump::HWY_NAMESPACE {
namespace {

// Vectors hold (real, imaginary) pairs. What is left of a column, which is all of it on a target
// with one lane, goes through the plain loop that ends each kernel.
namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;

HWY_INLINE Index pairs() { return static_cast<Index>(hn::Lanes(tag)) / 2; }
HWY_INLINE bool fits(Index vectors, Index left) { return pairs() > 0 && vectors * pairs() <= left; }

HWY_INLINE Vector load(const Complex* from) {
  return hn::LoadU(tag, reinterpret_cast<const double*>(from));
}
HWY_INLINE void store(Vector value, Complex* to) {
  hn::StoreU(value, tag, reinterpret_cast<double*>(to));
}
HWY_INLINE Vector times_i(Vector value) {
  const Vector swapped = hn::Reverse2(tag, value);
  return hn::OddEven(swapped, hn::Neg(swapped));
}
HWY_INLINE double total(Vector value) { return hn::GetLane(hn::SumOfLanes(tag, value)); }

/// One row of the sparse product, for `Width` vectors of orbitals.
template <int Width>
HWY_INLINE void row_product(const int* columns, const Complex* values, Index entries,
                            const Complex* block, Index stride, Complex* result) {
  Vector real[Width], imaginary[Width];
  for (int v = 0; v < Width; ++v) real[v] = imaginary[v] = hn::Zero(tag);
  for (Index e = 0; e < entries; ++e) {
    const Vector value_real = hn::Set(tag, values[e].real());
    const Vector value_imaginary = hn::Set(tag, values[e].imag());
    for (int v = 0; v < Width; ++v) {
      const Vector amplitudes = load(block + columns[e] * stride + v * pairs());
      real[v] = hn::MulAdd(value_real, amplitudes, real[v]);
      imaginary[v] = hn::MulAdd(value_imaginary, amplitudes, imaginary[v]);
    }
  }
  for (int v = 0; v < Width; ++v) {
    store(hn::Add(real[v], times_i(imaginary[v])), result + v * pairs());
  }
}

void sparse_product(const SparsePattern& pattern, const Complex* values, const Matrix& block,
                    Matrix& result) {
  const Index count = block.rows();
  for (Index m = 0; m < block.columns(); ++m) {
    const Index entries = pattern.row_starts[m + 1] - pattern.row_starts[m];
    const int* columns = pattern.columns.data() + pattern.row_starts[m];
    const Complex* row = values + pattern.row_starts[m];
    Complex* out = result.data() + m * count;
    Index a = 0;
    for (; fits(4, count - a); a += 4 * pairs()) {
      row_product<4>(columns, row, entries, block.data() + a, count, out + a);
    }
    for (; fits(1, count - a); a += pairs()) {
      row_product<1>(columns, row, entries, block.data() + a, count, out + a);
    }
    for (; a < count; ++a) {
      Complex sum = 0;
      for (Index e = 0; e < entries; ++e) sum += row[e] * block(a, columns[e]);
      out[a] = sum;
    }
  }
}

HWY_INLINE Complex inner_product(const Complex* left, const Complex* right, Index count) {
  Complex sum = 0;
  Index a = 0;
  if (fits(2, count)) {
    Vector straight[2] = {hn::Zero(tag), hn::Zero(tag)};
    Vector crossed[2] = {hn::Zero(tag), hn::Zero(tag)};
    for (; fits(2, count - a); a += 2 * pairs()) {
      for (int v = 0; v < 2; ++v) {
        const Vector x = load(left + a + v * pairs());
        const Vector y = load(right + a + v * pairs());
        straight[v] = hn::MulAdd(x, y, straight[v]);
        crossed[v] = hn::MulAdd(x, hn::Reverse2(tag, y), crossed[v]);
      }
    }
    const Vector both = hn::Add(crossed[0], crossed[1]);
    sum = {total(hn::Add(straight[0], straight[1])), total(hn::OddEven(hn::Neg(both), both))};
  }
  for (; a < count; ++a) sum += std::conj(left[a]) * right[a];
  return sum;
}

void upper_correlations(const SparsePattern& pattern, const Matrix& block, Complex* values) {
  const Index count = block.rows();
  for (Index m = 0; m < block.columns(); ++m) {
    for (Index e = pattern.row_starts[m]; e < pattern.row_starts[m + 1]; ++e) {
      const Index n = pattern.columns[e];
      values[e] = 0;
      if (n < m) continue;
      values[e] = (n == m ? 1.0 : 2.0) *
                  inner_product(block.data() + m * count, block.data() + n * count, count);
    }
  }
}

template <int Width>
HWY_INLINE void add_slopes_at(Index first, const Complex* base,
                              std::span<const WeightedBlock> slopes, Complex* result) {
  Vector sum[Width];
  for (int v = 0; v < Width; ++v) sum[v] = hn::Zero(tag);
  for (const WeightedBlock& slope : slopes) {
    const Vector weight = hn::Set(tag, slope.weight);
    for (int v = 0; v < Width; ++v) {
      sum[v] = hn::MulAdd(weight, load(slope.values + first + v * pairs()), sum[v]);
    }
  }
  for (int v = 0; v < Width; ++v) {
    const Vector start = load(base + first + v * pairs());
    store(hn::Sub(start, times_i(sum[v])), result + first + v * pairs());
  }
}

void add_slopes(const Complex* base, std::span<const WeightedBlock> slopes, Matrix& result) {
  const Index size = std::ssize(result.values());
  Index i = 0;
  for (; fits(8, size - i); i += 8 * pairs()) add_slopes_at<8>(i, base, slopes, result.data());
  for (; fits(1, size - i); i += pairs()) add_slopes_at<1>(i, base, slopes, result.data());
  for (; i < size; ++i) {
    Complex sum = 0;
    for (const WeightedBlock& slope : slopes) sum += slope.weight * slope.values[i];
    result.data()[i] = base[i] + Complex(sum.imag(), -sum.real());
  }
}

void add_squared_sums(std::span<const TwiceWeightedBlock> blocks, Index orbitals, Index modes,
                      double* squares) {
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  const Index length = 2 * orbitals;
  for (Index start = 0; start < modes * length; start += length) {
    const auto add = [&](auto d, Index i) {
      auto first = hn::Zero(d), second = hn::Zero(d);
      for (const auto& [weights, values] : blocks) {
        const auto value = hn::LoadU(d, reinterpret_cast<const double*>(values) + start + i);
        first = hn::MulAdd(hn::Set(d, weights[0]), value, first);
        second = hn::MulAdd(hn::Set(d, weights[1]), value, second);
      }
      double* other = squares + length;
      hn::StoreU(hn::MulAdd(first, first, hn::LoadU(d, squares + i)), d, squares + i);
      hn::StoreU(hn::MulAdd(second, second, hn::LoadU(d, other + i)), d, other + i);
    };
    Index i = 0;
    for (; i + lanes <= length; i += lanes) add(tag, i);
    for (; i < length; ++i) add(hn::CappedTag<double, 1>(), i);
  }
}

void add_squares(const Matrix& block, Index first, Index last, double* HWY_RESTRICT squares) {
  const Index count = block.rows();
  for (Index m = first; m < last; ++m) {
    const auto* column = reinterpret_cast<const double*>(block.data() + m * count);
    for (Index a = 0; a < count; ++a) {
      squares[a] += column[2 * a] * column[2 * a] + column[2 * a + 1] * column[2 * a + 1];
    }
  }
}

}  // namespace
}  // namespace qpump::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace qpump {

HWY_EXPORT(sparse_product);
HWY_EXPORT(upper_correlations);
HWY_EXPORT(add_slopes);
HWY_EXPORT(add_squared_sums);
HWY_EXPORT(add_squares);

void sparse_product(const SparsePattern& pattern, const Complex* values, const Matrix& block,
                    Matrix& result) {
  HWY_DYNAMIC_DISPATCH(sparse_product)(pattern, values, block, result);
}

void upper_correlations(const SparsePattern& pattern, const Matrix& block, Complex* values) {
  HWY_DYNAMIC_DISPATCH(upper_correlations)(pattern, block, values);
}

void add_slopes(const Complex* base, std::span<const WeightedBlock> slopes, Matrix& result) {
  HWY_DYNAMIC_DISPATCH(add_slopes)(base, slopes, result);
}

void add_squared_sums(std::span<const TwiceWeightedBlock> blocks, Index orbitals, Index modes,
                      double* squares) {
  HWY_DYNAMIC_DISPATCH(add_squared_sums)(blocks, orbitals, modes, squares);
}

void add_squares(const Matrix& block, Index first, Index last, double* squares) {
  HWY_DYNAMIC_DISPATCH(add_squares)(block, first, last, squares);
}

}  // namespace qpump
#endif
