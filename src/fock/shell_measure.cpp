#include "fock/shell_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fock/shell_measure.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "fock/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace qpump::HWY_NAMESPACE {
namespace {

/// Σ bra* ket
template <class P>
struct Overlap {
  P straight{};
  P crossed{};

  HWY_INLINE void add(P bra, P ket) {
    straight.add_product(bra, ket);
    crossed.add_product(bra.swapped(), ket);
  }
  HWY_INLINE void add(const Complex* bra, const Complex* ket) {
    add(P::load(bra).held(), P::load(ket).held());
  }
  HWY_INLINE void add(const Overlap& other) {
    straight = straight.plus(other.straight);
    crossed = crossed.plus(other.crossed);
  }
  HWY_INLINE Complex result() const {
    const Complex mixed = crossed.total();
    return {sum_of_lanes(straight), mixed.imag() - mixed.real()};
  }
};

/// The same, `stretch` amplitudes at a time.
struct StretchOverlap {
  Overlap<Wide> parts[unroll];

  HWY_INLINE void add(const Complex* bra, const Complex* ket) {
    for (int v = 0; v < unroll; ++v) parts[v].add(bra + v * Wide::width, ket + v * Wide::width);
  }
  HWY_INLINE Complex result() {
    for (int v = 1; v < unroll; ++v) parts[0].add(parts[v]);
    return parts[0].result();
  }
};

Complex run_overlap(const Complex* bra, const Complex* ket, Index count) {
  StretchOverlap body;
  Overlap<Pack<1>> tail;
  Index i = 0;
  for (; i + stretch <= count; i += stretch) body.add(bra + i, ket + i);
  for (; i < count; ++i) tail.add(bra + i, ket + i);
  return body.result() + tail.result();
}

void measure_diagonal(const ShellTables& tables, const RowGroup& group, const TileColumn* tile,
                      ShellSums& sums) {
  const RowDiagonals energies = row_diagonals(tables, group, {.energy = 1});
  const RowDiagonals pluses = row_diagonals(tables, group, {.plus = 1});
  Wide weight{};
  Wide energy{};
  Wide plus{};
  for (const HalfDiagonal& half : tables.columns[group.particles].diagonal) {
    Wide column_weight{};
    Wide column_energy{};
    Wide column_plus{};
    for (int r = 0; r < tile_rows; r += Wide::width) {
      const Wide value = Wide::load(&tile->rows[r]);
      const Wide squares = value.times(value);
      column_weight = r == 0 ? squares : column_weight.plus(squares);
      column_energy.add_product(squares, Wide::load(&energies[half.ends].rows[r]));
      column_plus.add_product(squares, Wide::load(&pluses[0].rows[r]));
    }
    column_energy.add_product(column_weight, Wide::all(half.energy));
    column_plus.add_product(column_weight, Wide::all(half.plus));
    weight = weight.plus(column_weight);
    energy = energy.plus(column_energy);
    plus = plus.plus(column_plus);
    ++tile;
  }
  sums.weight += sum_of_lanes(weight);
  sums.energy += sum_of_lanes(energy);
  sums.plus += sum_of_lanes(plus);
}

/// T's hops of the left half into `states`, by the parity of their bonds, in steps of Count
/// vectors. It takes what it has done off `states`.
template <class P, int Count>
HWY_INLINE void measure_steps(const std::array<std::span<const RowHop>, 2>& hops, const Complex* x,
                              Range& states, std::array<Overlap<P>, 2>& overlaps) {
  constexpr int step = Count * P::width;
  for (; states.size() >= step; states.begin += step) {
    const Complex* own = x + states.begin;
    Sum<P, Count> even;
    Sum<P, Count> odd;
    for (const RowHop& hop : hops[0]) even.add(1, own + hop.shift);
    for (const RowHop& hop : hops[1]) odd.add(1, own + hop.shift);
    Overlap<P> parts[2];
    for (int v = 0; v < Count; ++v) {
      const P bra = P::load(own + v * P::width).held();
      parts[0].add(bra, even.parts[v]);
      parts[1].add(bra, odd.parts[v]);
    }
    overlaps[0].add(parts[0]);
    overlaps[1].add(parts[1]);
  }
}

void measure_rows(const ShellTables& tables, const RowGroup& group, const Complex* x,
                  ShellSums& sums) {
  const ColumnTable& table = tables.columns[group.particles];
  std::array<Overlap<Wide>, 2> body;
  std::array<Overlap<Pack<1>>, 2> tail;
  for (const ShellRow& row : tables.rows_of(group)) {
    const std::array hops{tables.hops_between(row.hops[0], row.hops[1]),
                          tables.hops_between(row.hops[1], row.hops[2])};
    Range states{row.offset, row.offset + table.length};
    measure_steps<Wide, 4>(hops, x, states, body);
    measure_steps<Wide, 1>(hops, x, states, body);
    measure_steps<Pack<1>, 1>(hops, x, states, tail);
    if (const SplitHop split = tables.split_hop(row, table); split.raises) {
      const Complex* bra = x + row.offset + split.columns.begin;
      sums.raising[tables.split_bond % 2] +=
          run_overlap(bra, bra + split.shift, split.columns.size());
    }
  }
  for (int odd = 0; odd < 2; ++odd) sums.raising[odd] += body[odd].result() + tail[odd].result();
}

void measure_group(const ShellTables& tables, const RowGroup& group, const Complex* x,
                   ShellScratch& scratch, ShellSums& sums) {
  const TileColumn* tile = load_tile(tables, group, x, scratch);
  measure_diagonal(tables, group, tile, sums);
  for (int odd = 0; odd < 2; ++odd) {
    StretchOverlap sum;
    for (const auto& [bra, ket] : tables.columns[group.particles].raising[odd]) {
      for (int r = 0; r < tile_rows; r += stretch) sum.add(&tile[bra].rows[r], &tile[ket].rows[r]);
    }
    sums.raising[odd] += sum.result();
  }
  measure_rows(tables, group, x, sums);
}

}  // namespace
}  // namespace qpump::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace qpump {

HWY_EXPORT(measure_group);
HWY_EXPORT(run_overlap);

void measure_group(const ShellTables& tables, const RowGroup& group, const Complex* x,
                   ShellScratch& scratch, ShellSums& sums) {
  HWY_DYNAMIC_DISPATCH(measure_group)(tables, group, x, scratch, sums);
}

Complex run_overlap(const Complex* bra, const Complex* ket, Index count) {
  return HWY_DYNAMIC_DISPATCH(run_overlap)(bra, ket, count);
}

}  // namespace qpump
#endif
