#include "gates/tile_kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "gates/tile_kernels.cpp"
#include <hwy/foreach_target.h>  // before highway.h
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace qpump::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
// The width must be known at compile time, which on scalable targets holds for 128 bits.
using Tag = hn::CappedTag<double, HWY_HAVE_SCALABLE ? 2 : widest_lanes>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::size_t lanes = hn::MaxLanes(tag);

// The lanes of a tile hold amplitudes in the order in which interleaving leaves them. Nothing
// depends on that order, as storing undoes it.
#if HWY_TARGET == HWY_SCALAR

HWY_INLINE void load_run(const Complex* from, Vector& real, Vector& imag) {
  real = hn::Set(tag, from->real());
  imag = hn::Set(tag, from->imag());
}
HWY_INLINE void store_run(Vector real, Vector imag, Complex* to) {
  *to = {hn::GetLane(real), hn::GetLane(imag)};
}
HWY_INLINE void load_across(Complex* const* rows, std::size_t column, Vector& real, Vector& imag) {
  load_run(rows[0] + column, real, imag);
}
HWY_INLINE void store_across(Vector real, Vector imag, Complex* const* rows, std::size_t column) {
  store_run(real, imag, rows[0] + column);
}

#else

HWY_INLINE void load_run(const Complex* from, Vector& real, Vector& imag) {
  const Vector first = hn::LoadU(tag, reinterpret_cast<const double*>(from));
  const Vector second = hn::LoadU(tag, reinterpret_cast<const double*>(from) + lanes);
  real = hn::InterleaveLower(tag, first, second);
  imag = hn::InterleaveUpper(tag, first, second);
}

HWY_INLINE void store_run(Vector real, Vector imag, Complex* to) {
  hn::StoreU(hn::InterleaveLower(tag, real, imag), tag, reinterpret_cast<double*>(to));
  hn::StoreU(hn::InterleaveUpper(tag, real, imag), tag, reinterpret_cast<double*>(to) + lanes);
}

template <class D>
HWY_INLINE hn::Vec<D> gather(D d, Complex* const* rows, std::size_t column) {
  constexpr std::size_t count = hn::MaxLanes(D()) / 2;
  if constexpr (count == 1) {
    return hn::LoadU(d, reinterpret_cast<const double*>(rows[0] + column));
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, gather(half, rows + count / 2, column), gather(half, rows, column));
  }
}

template <class D>
HWY_INLINE void scatter(D d, hn::Vec<D> values, Complex* const* rows, std::size_t column) {
  constexpr std::size_t count = hn::MaxLanes(D()) / 2;
  if constexpr (count == 1) {
    hn::StoreU(values, d, reinterpret_cast<double*>(rows[0] + column));
  } else {
    const hn::Half<D> half;
    scatter(half, hn::LowerHalf(half, values), rows, column);
    scatter(half, hn::UpperHalf(half, values), rows + count / 2, column);
  }
}

HWY_INLINE void load_across(Complex* const* rows, std::size_t column, Vector& real, Vector& imag) {
  const Vector first = gather(tag, rows, column);
  const Vector second = gather(tag, rows + lanes / 2, column);
  real = hn::InterleaveLower(tag, first, second);
  imag = hn::InterleaveUpper(tag, first, second);
}

HWY_INLINE void store_across(Vector real, Vector imag, Complex* const* rows, std::size_t column) {
  scatter(tag, hn::InterleaveLower(tag, real, imag), rows, column);
  scatter(tag, hn::InterleaveUpper(tag, real, imag), rows + lanes / 2, column);
}

#endif

HWY_INLINE void load_state(const double* tile, std::size_t state, Vector& real, Vector& imag) {
  real = hn::Load(tag, tile + 2 * lanes * state);
  imag = hn::Load(tag, tile + 2 * lanes * state + lanes);
}

HWY_INLINE void store_state(Vector real, Vector imag, double* tile, std::size_t state) {
  hn::Store(real, tag, tile + 2 * lanes * state);
  hn::Store(imag, tag, tile + 2 * lanes * state + lanes);
}

HWY_INLINE void multiply(Vector& real, Vector& imag, Vector by_real, Vector by_imag) {
  const Vector product = hn::MulSub(real, by_real, hn::Mul(imag, by_imag));
  imag = hn::MulAdd(real, by_imag, hn::Mul(imag, by_real));
  real = product;
}

HWY_INLINE void multiply(Vector& real, Vector& imag, const Complex& by) {
  multiply(real, imag, hn::Set(tag, by.real()), hn::Set(tag, by.imag()));
}

/// Calls `between()` before every eight pairs.
template <class Between>
HWY_INLINE void rotate_bond(const BondPairs& bond, const TilePass& pass, const Between& between) {
  const Vector tangent = hn::Set(tag, pass.rotations[bond.bond].half_tangent);
  const Vector sine = hn::Set(tag, pass.rotations[bond.bond].sine);
  double* const tile = pass.scratch;
  // Four sums, so that none waits for the one before.
  Vector rr = hn::Zero(tag), ii = rr, ri = rr, ir = rr;
  const auto rotate = [&](const std::array<std::uint32_t, 2>& pair) HWY_ATTR {
    const std::size_t plus = pair[0], minus = pair[1];
    Vector pr = hn::Load(tag, tile + plus), pi = hn::Load(tag, tile + lanes + plus);
    Vector mr = hn::Load(tag, tile + minus), mi = hn::Load(tag, tile + lanes + minus);
    rr = hn::MulAdd(pr, mr, rr);
    ii = hn::MulAdd(pi, mi, ii);
    ri = hn::MulAdd(pr, mi, ri);
    ir = hn::MulAdd(pi, mr, ir);
    pr = hn::NegMulAdd(tangent, mr, pr);
    pi = hn::NegMulAdd(tangent, mi, pi);
    mr = hn::MulAdd(sine, pr, mr);
    mi = hn::MulAdd(sine, pi, mi);
    hn::Store(mr, tag, tile + minus);
    hn::Store(mi, tag, tile + lanes + minus);
    hn::Store(hn::NegMulAdd(tangent, mr, pr), tag, tile + plus);
    hn::Store(hn::NegMulAdd(tangent, mi, pi), tag, tile + lanes + plus);
  };
  const auto* pair = bond.pairs.data();
  const auto* const end = pair + bond.pairs.size();
  constexpr int few = 8;
  for (; end - pair >= few; pair += few) {
    between();
    HWY_UNROLL(8)
    for (int i = 0; i < few; ++i) rotate(pair[i]);
  }
  for (; pair != end; ++pair) rotate(*pair);
  LaneSums& sums = pass.sums[bond.bond];
  hn::Store(hn::Add(hn::Load(tag, sums.real.data()), hn::Add(rr, ii)), tag, sums.real.data());
  hn::Store(hn::Add(hn::Load(tag, sums.imag.data()), hn::Sub(ri, ir)), tag, sums.imag.data());
}

/// `prefetch(state)` asks for four states of the next tile. The requests are spread between
/// the gates, so that memory and arithmetic work at once.
template <class Prefetch>
HWY_NOINLINE void apply_layers(const Tile& tile, const TilePass& pass, const Prefetch prefetch) {
  const std::size_t size = tile.states.size();
  std::size_t fetched = 0;
  const auto apply_layer = [&](int parity) HWY_ATTR {
    for (const BondPairs& bond : tile.bonds[parity]) {
      rotate_bond(bond, pass, [&]() HWY_ATTR {
        if (fetched + 4 > size) return;
        prefetch(fetched);
        fetched += 4;
      });
    }
  };
  if (pass.intersite) apply_layer(1);
  double* const scratch = pass.scratch;
  const Complex* const phases = tile.middle_phases.data();
  HWY_UNROLL(2)
  for (std::size_t state = 0; state < size; ++state) {
    Vector real, imag;
    load_state(scratch, state, real, imag);
    multiply(real, imag, phases[state]);
    store_state(real, imag, scratch, state);
  }
  apply_layer(0);
}

HWY_INLINE void prefetch_to_l2(const Complex* amplitude) { __builtin_prefetch(amplitude, 0, 2); }

/// Fewer amplitudes than lanes, padded with zeros.
HWY_INLINE void load_part(const Complex* from, Index count, Vector& real, Vector& imag) {
  std::array<Complex, lanes> part;
  for (Index i = 0; i < Index{lanes}; ++i) part[i] = i < count ? from[i] : 0;
  load_run(part.data(), real, imag);
}

HWY_INLINE void store_part(Vector real, Vector imag, Complex* to, Index count) {
  std::array<Complex, lanes> part;
  store_run(real, imag, part.data());
  for (Index i = 0; i < Index{lanes}; ++i) {
    if (i < count) to[i] = part[i];
  }
}

/// Calls `work(first, load, store)` for each vector of a run, of which the last may be short.
template <class Work>
HWY_INLINE void along_run(Index count, const Work& work) {
  Index first = 0;
  for (; first + Index{lanes} <= count; first += lanes) {
    work(
        first,
        [](const Complex* from, Vector& real, Vector& imag)
            HWY_ATTR { load_run(from, real, imag); },
        [](Vector real, Vector imag, Complex* to) HWY_ATTR { store_run(real, imag, to); });
  }
  if (const Index rest = count - first; rest > 0) {
    work(
        first,
        [rest](const Complex* from, Vector& real, Vector& imag)
            HWY_ATTR { load_part(from, rest, real, imag); },
        [rest](Vector real, Vector imag, Complex* to)
            HWY_ATTR { store_part(real, imag, to, rest); });
  }
}

/// a ← u[0] a + u[1] b and, if `b_out` is not null, b ← u[2] a + u[3] b. Returns Σ a* b.
HWY_INLINE Complex mix(const std::array<Complex, 4> u, Complex* a, const Complex* b, Complex* b_out,
                       Index count) {
  Vector real_sum = hn::Zero(tag), imag_sum = real_sum;
  along_run(count, [&](Index first, const auto& load, const auto& store) HWY_ATTR {
    Vector ar, ai, br, bi;
    load(a + first, ar, ai);
    load(b + first, br, bi);
    real_sum = hn::Add(real_sum, hn::MulAdd(ar, br, hn::Mul(ai, bi)));
    imag_sum = hn::Add(imag_sum, hn::MulSub(ar, bi, hn::Mul(ai, br)));
    const auto combine = [&](const Complex& of_a, const Complex& of_b, Complex* to) HWY_ATTR {
      const Vector wr = hn::Set(tag, of_b.real()), wi = hn::Set(tag, of_b.imag());
      Vector real = ar, imag = ai;
      multiply(real, imag, of_a);
      store(hn::MulAdd(wr, br, hn::NegMulAdd(wi, bi, real)),
            hn::MulAdd(wr, bi, hn::MulAdd(wi, br, imag)), to + first);
    };
    combine(u[0], u[1], a);
    if (b_out != nullptr) combine(u[2], u[3], b_out);
  });
  return {hn::GetLane(hn::SumOfLanes(tag, real_sum)), hn::GetLane(hn::SumOfLanes(tag, imag_sum))};
}

}  // namespace

int lane_count() { return lanes; }

void columns_kernel(const Tile& tile, const TilePass& pass, Complex* state,
                    std::span<const Index> offsets, Index columns) {
  double* const scratch = pass.scratch;
  along_run(columns, [&](Index first, const auto& load, const auto& store) HWY_ATTR {
    Vector real, imag;
    for (std::size_t row = 0; row < offsets.size(); ++row) {
      load(state + first + offsets[row], real, imag);
      store_state(real, imag, scratch, row);
    }
    // The first cache line of the next tile is the last of this one.
    const Complex* const next = state + std::min<Index>(first + 2 * lanes, columns) - 1;
    apply_layers(tile, pass, [next, offset = offsets.data()](std::size_t row) {
      HWY_UNROLL(4)
      for (std::size_t i = 0; i < 4; ++i) {
        for (std::size_t back = 0; back < lanes; back += 4)
          prefetch_to_l2(next + offset[row + i] - back);
      }
    });
    for (std::size_t row = 0; row < offsets.size(); ++row) {
      load_state(scratch, row, real, imag);
      store(real, imag, state + first + offsets[row]);
    }
  });
}

void rows_kernel(const Tile& tile, const TilePass& pass, Complex* const* given,
                 const Complex* phases, Complex* const* next) {
  std::array<Complex*, lanes> rows;
  std::copy_n(given, lanes, rows.begin());
  double* const scratch = pass.scratch;
  const std::size_t columns = tile.states.size();
  Vector row_real, row_imag, real, imag;
  load_run(phases, row_real, row_imag);
  for (std::size_t column = 0; column < columns; ++column) {
    load_across(rows.data(), column, real, imag);
    store_state(real, imag, scratch, column);
  }
  apply_layers(tile, pass, [next](std::size_t column) {
    for (std::size_t lane = 0; lane < lanes; ++lane) prefetch_to_l2(next[lane] + column);
  });
  const Complex* const last_phases = tile.last_phases.data();
  for (std::size_t column = 0; column < columns; ++column) {
    load_state(scratch, column, real, imag);
    multiply(real, imag, last_phases[column]);
    multiply(real, imag, row_real, row_imag);
    store_across(real, imag, rows.data(), column);
  }
}

Complex runs_kernel(const std::array<Complex, 4>& u, Complex* p, Complex* m, Index count) {
  return mix(u, p, m, m, count);
}

Complex into_kernel(Complex own, Complex other, Complex* mine, const Complex* theirs, Index count) {
  return mix({own, other}, mine, theirs, nullptr, count);
}

}  // namespace qpump::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace qpump {

HWY_EXPORT(lane_count);
HWY_EXPORT(columns_kernel);
HWY_EXPORT(rows_kernel);
HWY_EXPORT(runs_kernel);
HWY_EXPORT(into_kernel);

int tile_lanes() { return HWY_DYNAMIC_DISPATCH(lane_count)(); }

void sweep_columns(const Tile& tile, const TilePass& pass, Complex* state,
                   std::span<const Index> offsets, Index columns) {
  HWY_DYNAMIC_DISPATCH(columns_kernel)(tile, pass, state, offsets, columns);
}

void sweep_rows(const Tile& tile, const TilePass& pass, Complex* const* rows, const Complex* phases,
                Complex* const* next) {
  HWY_DYNAMIC_DISPATCH(rows_kernel)(tile, pass, rows, phases, next);
}

Complex mix_runs(const std::array<Complex, 4>& u, Complex* p, Complex* m, Index count) {
  return HWY_DYNAMIC_DISPATCH(runs_kernel)(u, p, m, count);
}

Complex mix_into(Complex own, Complex other, Complex* mine, const Complex* theirs, Index count) {
  return HWY_DYNAMIC_DISPATCH(into_kernel)(own, other, mine, theirs, count);
}

}  // namespace qpump
#endif
