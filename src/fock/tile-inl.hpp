// What the shell's kernels share. Highway includes this file once for each target.
#if defined(QPUMP_FOCK_TILE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef QPUMP_FOCK_TILE_INL
#undef QPUMP_FOCK_TILE_INL
#else
#define QPUMP_FOCK_TILE_INL
#endif

#include <algorithm>
#include <bit>

#include "fock/pack-inl.hpp"
#include "fock/shell_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace qpump::HWY_NAMESPACE {

/// Sums over a tile's column run in this many vectors, which hides the latency of the additions.
inline constexpr int unroll = std::min(4, tile_rows / Wide::width);
inline constexpr int stretch = unroll * Wide::width;

/// Σ factor × amplitudes, with real factors.
template <class P, int Count>
struct Sum {
  P parts[Count]{};

  HWY_INLINE void add(double factor, const Complex* amplitudes) {
    const P factors = P::all(factor);
    for (int v = 0; v < Count; ++v)
      parts[v].add_product(factors, P::load(amplitudes + v * P::width));
  }
};

/// Transposes a group's rows, so that a hop between columns moves whole vectors.
inline const TileColumn* load_tile(const ShellTables& tables, const RowGroup& group,
                                   const Complex* x, ShellScratch& scratch) {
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
  return tile;
}

/// The rows' part of a diagonal operator, in both lanes, for each value of a column's `ends`.
using RowDiagonals = std::array<TileColumn, 4>;

inline RowDiagonals row_diagonals(const ShellTables& tables, const RowGroup& group,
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

}  // namespace qpump::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
