#include "fock/shell_kernels.hpp"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fock/shell_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "fock/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace qpump::HWY_NAMESPACE {
namespace {

/// Sums run in this many independent vectors, which hides the latency of the additions.
constexpr int unroll = std::min(4, tile_rows / Wide::width);
constexpr int stretch = unroll * Wide::width;

/// Σ factor × amplitudes, as separate sums over the factors' real and imaginary parts.
template <class P, int Count>
struct Accumulator {
  P real[Count]{};
  P imaginary[Count]{};

  HWY_INLINE void add(const Complex& factor, const Complex* amplitudes) {
    const P factor_real = P::all(factor.real());
    const P factor_imaginary = P::all(factor.imag());
    for (int v = 0; v < Count; ++v) {
      const P value = P::load(amplitudes + v * P::width);
      real[v].add_product(factor_real, value);
      imaginary[v].add_product(factor_imaginary, value);
    }
  }
  HWY_INLINE P result(int v) const { return real[v].plus_i(imaginary[v]); }
};

/// Σ bra* ket
template <class P, int Count>
struct Overlap {
  P straight[Count]{};
  P crossed[Count]{};

  HWY_INLINE void add(const Complex* bra, const Complex* ket) {
    for (int v = 0; v < Count; ++v) {
      const P left = P::load(bra + v * P::width);
      const P right = P::load(ket + v * P::width);
      straight[v].add_product(left, right);
      crossed[v].add_product(left, right.swapped());
    }
  }
  HWY_INLINE Complex result() {
    for (int v = 1; v < Count; ++v) {
      straight[0] = straight[0].plus(straight[v]);
      crossed[0] = crossed[0].plus(crossed[v]);
    }
    const Complex same = straight[0].total();
    const Complex mixed = crossed[0].total();
    return {same.real() + same.imag(), mixed.real() - mixed.imag()};
  }
};

template <class P>
HWY_INLINE double sum_of_lanes(P pack) {
  const Complex total = pack.total();
  return total.real() + total.imag();
}

void load_tile(const ShellTables& tables, const RowGroup& group, const Complex* x,
               ShellScratch& scratch) {
  const Complex* rows[tile_rows];
  for (int r = 0; r < tile_rows; ++r) {
    rows[r] =
        r < group.rows.size() ? x + tables.rows[group.rows.begin + r].offset : scratch.zeros.data();
  }
  TileColumn* tile = scratch.tile.data();
  const Index length = tables.columns[group.particles].length;
  for (Index column = 0; column < length; ++column) {
    for (int r = 0; r < tile_rows; r += Wide::width) {
      Wide::gather(rows + r, column).store(&tile[column].rows[r]);
    }
  }
}

/// The rows' part of a diagonal operator, in both lanes, for each value of a column's `ends`.
using RowDiagonals = std::array<TileColumn, 4>;

RowDiagonals row_diagonals(const ShellTables& tables, const RowGroup& group,
                           const ShellWeights& weights) {
  RowDiagonals result;
  for (int r = 0; r < group.rows.size(); ++r) {
    const HalfDiagonal& row = tables.rows[group.rows.begin + r].diagonal;
    for (unsigned ends = 0; ends < result.size(); ++ends) {
      const double energy = row.energy + tables.interaction * std::popcount(row.ends & ends);
      const double value = weights.energy * energy + weights.plus * row.plus + weights.constant;
      result[ends].rows[r] = {value, value};
    }
  }
  return result;
}

/// The diagonal and the hops of the right half, from the tile into `chunk`, which is in rows.
/// `hop` is the first of the columns' hops; returns the one after their last.
const std::uint32_t* multiply_columns(const ColumnTable& table, Range columns,
                                      const std::uint32_t* hop, const ShellWeights& weights,
                                      const RowDiagonals& diagonals, const TileColumn* tile,
                                      Complex* HWY_RESTRICT chunk) {
  const HalfDiagonal* halves = table.diagonal.data();
  const std::uint8_t* counts = table.hop_counts.data();
  for (Index column = columns.begin; column < columns.end; ++column, ++chunk) {
    const HalfDiagonal& half = halves[column];
    const Wide own = Wide::all(weights.energy * half.energy + weights.plus * half.plus);
    const std::uint32_t* end = hop + counts[column];
    for (int first = 0; first < tile_rows; first += stretch) {
      Accumulator<Wide, unroll> sum;
      for (int v = 0, r = first; v < unroll; ++v, r += Wide::width) {
        const Wide diagonal = own.plus(Wide::load(&diagonals[half.ends].rows[r]));
        sum.real[v] = diagonal.times(Wide::load(&tile[column].rows[r]));
      }
      for (const std::uint32_t* next = hop; next != end; ++next) {
        sum.add(weights.hops[*next % hop_kinds], &tile[*next / hop_kinds].rows[first]);
      }
      for (int v = 0, r = first; v < unroll; ++v, r += Wide::width) {
        sum.result(v).scatter(chunk + r * column_chunk, column_chunk);
      }
    }
    hop = end;
  }
  return hop;
}

/// A factor times the amplitudes that lie `shift` places from those that it adds to.
struct Source {
  Complex factor;
  Index shift;
};

/// y = partial + Σ sources − beta previous over the states of `span`, in steps of Count vectors.
/// It moves the start of `span`, and `partial`, past what it has done; returns that part of ⟨x|y⟩.
template <class P, int Count>
HWY_INLINE double finish_steps(const ShellProduct& product, std::span<const Source> sources,
                               Range& span, const Complex*& partial) {
  constexpr int step = Count * P::width;
  const P minus_beta = P::all(-product.beta);
  const Complex* x = product.x;
  const Complex* previous = product.previous;
  Complex* y = product.y;
  P dot{};
  for (; span.size() >= step; span.begin += step, partial += step) {
    const Index at = span.begin;
    Accumulator<P, Count> sum;
    for (int v = 0; v < Count; ++v) sum.real[v] = P::load(partial + v * P::width);
    if (previous != nullptr) {
      for (int v = 0; v < Count; ++v) {
        sum.real[v].add_product(minus_beta, P::load(previous + at + v * P::width));
      }
    }
    for (const Source& source : sources) sum.add(source.factor, x + at + source.shift);
    P part{};
    for (int v = 0; v < Count; ++v) {
      const P result = sum.result(v);
      part.add_product(result, P::load(x + at + v * P::width));
      result.store(y + at + v * P::width);
    }
    dot = dot.plus(part);
  }
  return sum_of_lanes(dot);
}

double finish_span(const ShellProduct& product, std::span<const Source> sources, Range span,
                   const Complex* partial) {
  double dot = finish_steps<Wide, 4>(product, sources, span, partial);
  if (span.size() >= Wide::width) dot += finish_steps<Wide, 1>(product, sources, span, partial);
  if (span.size() > 0) dot += finish_steps<Pack<1>, 1>(product, sources, span, partial);
  return dot;
}

/// The columns that a row's hop across the split reaches.
Range split_columns(const ColumnTable& table, const ShellRow& row) {
  const bool last_is_filled = row.diagonal.ends % 2 != 0;
  return last_is_filled ? Range{0, table.first_filled} : Range{table.first_filled, table.length};
}

/// Adds the hops of the left half and across the split, for columns that the latter reaches all or
/// none of, and stores the result.
double finish_row(const ShellTables& tables, const ColumnTable& table, const ShellRow& row,
                  Range columns, const ShellProduct& product, const Complex* partial,
                  std::span<Source> sources) {
  std::size_t count = 0;
  for (Index h = row.hops.begin; h < row.hops.end; ++h) {
    const RowHop& hop = tables.hops[h];
    sources[count++] = {product.weights.hops[hop.kind], hop.source - row.offset};
  }
  const Range reached = split_columns(table, row);
  if (columns.begin >= reached.begin && columns.end <= reached.end) {
    sources[count++] = {product.weights.hops[row.split_hop.kind],
                        row.split_hop.source - row.offset - reached.begin};
  }
  return finish_span(product, sources.first(count),
                     {row.offset + columns.begin, row.offset + columns.end}, partial);
}

double multiply_group(const ShellTables& tables, const RowGroup& group, const ShellProduct& product,
                      ShellScratch& scratch) {
  const ColumnTable& table = tables.columns[group.particles];
  const RowDiagonals diagonals = row_diagonals(tables, group, product.weights);
  load_tile(tables, group, product.x, scratch);
  auto* chunk = reinterpret_cast<Complex*>(scratch.chunk.data());
  const std::uint32_t* hop = table.hops.data();
  std::array<Source, max_fock_modes / 2> sources;
  double dot = 0;
  for (Range columns; columns.end < table.length;) {
    const Index limit = columns.end < table.first_filled ? table.first_filled : table.length;
    columns = {columns.end, std::min(limit, columns.end + column_chunk)};
    hop = multiply_columns(table, columns, hop, product.weights, diagonals, scratch.tile.data(),
                           chunk);
    for (int r = 0; r < group.rows.size(); ++r) {
      dot += finish_row(tables, table, tables.rows[group.rows.begin + r], columns, product,
                        chunk + r * column_chunk, sources);
    }
  }
  return dot;
}

Complex run_overlap(const Complex* bra, const Complex* ket, Index count) {
  Overlap<Wide, unroll> body;
  Overlap<Pack<1>, 1> tail;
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
      column_weight = column_weight.plus(squares);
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

void measure_group(const ShellTables& tables, const RowGroup& group, const Complex* x,
                   ShellScratch& scratch, ShellSums& sums) {
  const ColumnTable& table = tables.columns[group.particles];
  load_tile(tables, group, x, scratch);
  const TileColumn* tile = scratch.tile.data();
  measure_diagonal(tables, group, tile, sums);
  for (int parity = 0; parity < 2; ++parity) {
    Overlap<Wide, unroll> sum;
    for (const auto& [bra, ket] : table.raising[parity]) {
      for (int r = 0; r < tile_rows; r += stretch) sum.add(&tile[bra].rows[r], &tile[ket].rows[r]);
    }
    sums.raising[parity] += sum.result();
  }
  for (Index r = group.rows.begin; r < group.rows.end; ++r) {
    const ShellRow& row = tables.rows[r];
    const auto add = [&](const RowHop& hop, Range columns) {
      if (hop.kind % 2 != 0) return;
      sums.raising[hop.kind / 2] +=
          run_overlap(x + row.offset + columns.begin, x + hop.source, columns.size());
    };
    for (Index h = row.hops.begin; h < row.hops.end; ++h) add(tables.hops[h], {0, table.length});
    add(row.split_hop, split_columns(table, row));
  }
}

template <class P>
HWY_INLINE double add_steps(Complex factor, const Complex* ket, const Complex* bra, Complex* y,
                            Range span) {
  P dot{};
  for (Index i = span.begin; i < span.end; i += P::width) {
    Accumulator<P, 1> sum;
    sum.add(factor, ket + i);
    const P change = sum.result(0);
    change.plus(P::load(y + i)).store(y + i);
    dot = dot.plus(change.times(P::load(bra + i)));
  }
  return sum_of_lanes(dot);
}

double add_run(Complex factor, const Complex* ket, const Complex* bra, Complex* y, Index count) {
  const Index body = count - count % Wide::width;
  return add_steps<Wide>(factor, ket, bra, y, {0, body}) +
         add_steps<Pack<1>>(factor, ket, bra, y, {body, count});
}

}  // namespace
}  // namespace qpump::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace qpump {

HWY_EXPORT(multiply_group);
HWY_EXPORT(measure_group);
HWY_EXPORT(add_run);
HWY_EXPORT(run_overlap);

double multiply_group(const ShellTables& tables, const RowGroup& group, const ShellProduct& product,
                      ShellScratch& scratch) {
  return HWY_DYNAMIC_DISPATCH(multiply_group)(tables, group, product, scratch);
}

void measure_group(const ShellTables& tables, const RowGroup& group, const Complex* x,
                   ShellScratch& scratch, ShellSums& sums) {
  HWY_DYNAMIC_DISPATCH(measure_group)(tables, group, x, scratch, sums);
}

double add_run(Complex factor, const Complex* ket, const Complex* bra, Complex* y, Index count) {
  return HWY_DYNAMIC_DISPATCH(add_run)(factor, ket, bra, y, count);
}

Complex run_overlap(const Complex* bra, const Complex* ket, Index count) {
  return HWY_DYNAMIC_DISPATCH(run_overlap)(bra, ket, count);
}

}  // namespace qpump
#endif
