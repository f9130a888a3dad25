#include "fock/shell_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fock/shell_product.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "fock/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace qpump::HWY_NAMESPACE {
namespace {

/// The one complex number of H, which is applied once to the sums of T's hops and of T†'s.
template <class P>
struct Drive {
  P real;
  P turn;

  explicit Drive(Complex g) : real(P::all(g.real())), turn(P::turn(g.imag())) {}

  /// base + g raised + g* lowered
  HWY_INLINE P add_to(P base, P raised, P lowered) const {
    base.add_product(real, raised.plus(lowered));
    base.add_product(turn, raised.minus(lowered).swapped());
    return base;
  }
  HWY_INLINE P times(P value) const {
    P result = real.times(value);
    result.add_product(turn, value.swapped());
    return result;
  }
};

/// The group's rows of y and of the previous vector.
using Upcoming = std::array<const Complex*, std::size_t{2} * tile_rows>;

/// Each column asks for a quarter of the rows, so every cache line of four amplitudes has its turn.
/// They then arrive during the work on the tile, which needs no memory.
HWY_INLINE void prefetch(const Upcoming& rows, Index column) {
  constexpr std::size_t line = 4;
  constexpr std::size_t share = Upcoming().size() / line;
  const Complex* const* first = &rows[static_cast<std::size_t>(column) % line * share];
  for (std::size_t i = 0; i < share; ++i) __builtin_prefetch(first[i] + column, 0, 2);
}

/// The diagonal and the hops of the right half, from the tile into `chunk`, which is in rows.
/// `hop` is the first of the columns' hops; returns the one after their last.
HWY_NOINLINE const std::uint32_t* multiply_columns(
    const ColumnTable& table, Range columns, const std::uint32_t* hop, const ShellWeights& weights,
    const RowDiagonals& diagonals, const TileColumn* tile, Complex* HWY_RESTRICT chunk,
    const Upcoming& upcoming) {
  const HalfDiagonal* halves = table.diagonal.data();
  const auto* counts = table.hop_counts.data();
  const Drive<Wide> drive(weights.g);
  for (Index column = columns.begin; column < columns.end; ++column, ++chunk) {
    const HalfDiagonal& half = halves[column];
    const Wide own = Wide::all(weights.energy * half.energy + weights.plus * half.plus);
    const std::uint32_t* middle = hop + counts[column][0];
    const std::uint32_t* end = middle + counts[column][1];
    prefetch(upcoming, column);
    for (int first = 0; first < tile_rows; first += stretch) {
      Sum<Wide, unroll> raised;
      Sum<Wide, unroll> lowered;
      for (const std::uint32_t* next = hop; next != middle; ++next) {
        raised.add(weights.hops[*next % 2], &tile[*next / 2].rows[first]);
      }
      for (const std::uint32_t* next = middle; next != end; ++next) {
        lowered.add(weights.hops[*next % 2], &tile[*next / 2].rows[first]);
      }
      for (int v = 0, r = first; v < unroll; ++v, r += Wide::width) {
        const Wide diagonal = own.plus(Wide::load(&diagonals[half.ends].rows[r]));
        const Wide base = diagonal.times(Wide::load(&tile[column].rows[r]));
        drive.add_to(base, raised.parts[v], lowered.parts[v])
            .scatter(chunk + r * chunk_stride, chunk_stride);
      }
    }
    hop = end;
  }
  return hop;
}

/// target += factor × source
HWY_INLINE void add_scaled(Complex factor, const Complex* source, Complex* target, Index count) {
  const Drive<Wide> drive(factor);
  Index i = 0;
  for (; i + Wide::width <= count; i += Wide::width) {
    drive.times(Wide::load(source + i).held()).plus(Wide::load(target + i)).store(target + i);
  }
  for (; i < count; ++i) target[i] += factor * source[i];
}

/// The hops of the left half into some of a row's states, and the rest of their sums.
struct RowSpan {
  std::span<const RowHop> raising;
  std::span<const RowHop> lowering;
  Range states;
  const Complex* partial;
};

/// y = partial + the hops − beta previous, in steps of Count vectors. It takes what it has done
/// off `span`, and adds to ⟨x|y⟩.
template <class P, int Count>
HWY_INLINE void finish_steps(const ShellProduct& product, RowSpan& span, P& dot) {
  constexpr int step = Count * P::width;
  if (span.states.size() < step) return;
  const Drive<P> drive(product.weights.g);
  const P minus_beta = P::all(-product.beta);
  const double* hops = product.weights.hops.data();
  const Complex* x = product.x + span.states.begin;
  const Complex* previous = product.previous + span.states.begin;
  Complex* y = product.y + span.states.begin;
  for (; span.states.size() >= step; span.states.begin += step, span.partial += step) {
    Sum<P, Count> raised;
    Sum<P, Count> lowered;
    for (const RowHop& hop : span.raising) raised.add(hops[hop.odd], x + hop.shift);
    for (const RowHop& hop : span.lowering) lowered.add(hops[hop.odd], x + hop.shift);
    P part{};
    for (int v = 0, i = 0; v < Count; ++v, i += P::width) {
      P base = P::load(span.partial + i);
      base.add_product(minus_beta, P::load(previous + i));
      const P result = drive.add_to(base, raised.parts[v], lowered.parts[v]);
      part.add_product(result, P::load(x + i));
      result.store(y + i);
    }
    dot = dot.plus(part);
    x += step;
    y += step;
    previous += step;
  }
}

/// Adds the hops across the split and of the left half to `partial`, and stores the result.
HWY_NOINLINE double finish_row(const ShellTables& tables, const ColumnTable& table,
                               const ShellRow& row, Range columns, const ShellProduct& product,
                               Complex* partial) {
  const SplitHop split = tables.split_hop(row, table);
  const Range shared{std::max(columns.begin, split.columns.begin),
                     std::min(columns.end, split.columns.end)};
  if (shared.size() > 0) {
    add_scaled(product.weights.element(tables.split_bond, split.raises),
               product.x + (row.offset + shared.begin + split.shift),
               partial + (shared.begin - columns.begin), shared.size());
  }
  RowSpan span{tables.hops_between(row.hops[0], row.hops[2]),
               tables.hops_between(row.hops[2], row.hops[3]),
               {row.offset + columns.begin, row.offset + columns.end},
               partial};
  Wide dot{};
  Pack<1> rest{};
  finish_steps<Wide, 4>(product, span, dot);
  finish_steps<Wide, 1>(product, span, dot);
  finish_steps<Pack<1>, 1>(product, span, rest);
  return sum_of_lanes(dot) + sum_of_lanes(rest);
}

double multiply_group(const ShellTables& tables, const RowGroup& group, const ShellProduct& product,
                      ShellScratch& scratch) {
  const ColumnTable& table = tables.columns[group.particles];
  const std::span<const ShellRow> rows = tables.rows_of(group);
  const RowDiagonals diagonals = row_diagonals(tables, group, product.weights);
  const TileColumn* tile = load_tile(tables, group, product.x, scratch);
  Upcoming upcoming;
  for (std::size_t r = 0; r < tile_rows; ++r) {
    const Index offset = rows[std::min(r, rows.size() - 1)].offset;
    upcoming[r] = product.y + offset;
    upcoming[tile_rows + r] = product.previous + offset;
  }
  auto* chunk = reinterpret_cast<Complex*>(scratch.chunk.data());
  const std::uint32_t* hop = table.hops.data();
  double dot = 0;
  for (Index first = 0; first < table.length; first += column_chunk) {
    const Range columns{first, std::min(table.length, first + column_chunk)};
    hop = multiply_columns(table, columns, hop, product.weights, diagonals, tile, chunk, upcoming);
    for (Index r = 0; r < std::ssize(rows); ++r) {
      dot += finish_row(tables, table, rows[r], columns, product, chunk + r * chunk_stride);
    }
  }
  return dot;
}

template <class P>
HWY_INLINE double add_steps(Complex factor, const Complex* ket, const Complex* bra, Complex* y,
                            Range span) {
  const Drive<P> drive(factor);
  P dot{};
  for (Index i = span.begin; i < span.end; i += P::width) {
    const P change = drive.times(P::load(ket + i).held());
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
HWY_EXPORT(add_run);

double multiply_group(const ShellTables& tables, const RowGroup& group, const ShellProduct& product,
                      ShellScratch& scratch) {
  return HWY_DYNAMIC_DISPATCH(multiply_group)(tables, group, product, scratch);
}

double add_run(Complex factor, const Complex* ket, const Complex* bra, Complex* y, Index count) {
  return HWY_DYNAMIC_DISPATCH(add_run)(factor, ket, bra, y, count);
}

}  // namespace qpump
#endif
