#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "qpump/fock/space.hpp"
#include "qpump/model/chain.hpp"

namespace qpump {

/// How many rows of one length are transposed into a tile together.
inline constexpr int tile_rows = 8;

/// Whether a hop over `bond` is T's and not T†'s, given whether the bra has mode `bond` filled.
/// T's bra has the even mode filled.
constexpr bool raises(int bond, bool filled) { return (bond % 2 == 0) == filled; }

/// What the modes of one half add to the diagonal operators.
struct HalfDiagonal {
  double energy = 0;  ///< Of E, without the bonds that leave the half.
  float plus = 0;     ///< Of N₊.
  /// Bit 0: its mode at the split is filled. Bit 1: so is its mode at the ring bond, on a ring.
  std::uint32_t ends = 0;
};

/// The hops within the right half, for the rows of one length.
struct ColumnTable {
  Index length = 0;
  Index first_filled = 0;  ///< The columns from this one on have the first right mode filled.
  std::vector<HalfDiagonal> diagonal;
  /// Column by column, T's hops and then T†'s: 2 × the ket's column + (the bond is odd).
  std::vector<std::uint32_t> hops;
  std::vector<std::array<std::uint8_t, 2>> hop_counts;
  /// The (bra, ket) columns of T's elements, on even bonds and on odd ones.
  std::array<std::vector<std::array<std::uint32_t, 2>>, 2> raising;
};

/// A hop within the left half, which adds a whole row of this rank to another.
struct RowHop {
  Index shift = 0;      ///< From the bra to the ket.
  std::size_t odd = 0;  ///< 1 if its bond is.
};

struct ShellRow {
  Pattern left = 0;
  Index offset = 0;  ///< In the slice.
  HalfDiagonal diagonal;
  /// Its hops in ShellTables::hops: from hops[0] on T's over even bonds, from hops[1] on those over
  /// odd bonds, from hops[2] to hops[3] T†'s.
  std::array<Index, 4> hops{};
  Index ring_row = -1;  ///< The offset of the row across the ring bond, if it is on this rank.
};

/// The hop across the split. The run …01 ends one row, and the run …10 starts the next.
struct SplitHop {
  Range columns;
  Index shift = 0;  ///< From the bra to the ket.
  bool raises = false;
};

struct RowGroup {
  int particles = 0;  ///< On the left.
  Range rows;         ///< In ShellTables::rows; at most tile_rows.
  Index done = 0;     ///< After this group, all states before this one are finished.
};

/// All that the shell knows of the basis: a few numbers for each row and each column.
struct ShellTables {
  ShellTables(const FockSpace& space, const Chain& chain);

  std::span<const ShellRow> rows_of(const RowGroup& group) const {
    return {&rows[group.rows.begin], static_cast<std::size_t>(group.rows.size())};
  }
  std::span<const RowHop> hops_between(Index begin, Index end) const {
    return {hops.data() + begin, hops.data() + end};
  }
  SplitHop split_hop(const ShellRow& row, const ColumnTable& table) const {
    const Index run = table.first_filled;
    if (is_filled(row.left, split_bond)) return {{0, run}, -run, raises(split_bond, true)};
    return {{run, table.length}, table.length - run, raises(split_bond, false)};
  }

  double interaction;
  int split_bond;
  std::vector<ColumnTable> columns;  ///< By the particles on the left; empty where not needed.
  std::vector<ShellRow> rows;
  std::vector<RowHop> hops;
  std::vector<RowGroup> groups;  ///< In the order of work.
  Index longest_row = 0;
};

}  // namespace qpump
