#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "qpump/fock/space.hpp"
#include "qpump/model/chain.hpp"

namespace qpump {

/// How many rows of one length are transposed into a tile together.
inline constexpr int tile_rows = 8;

/// A hop's element is one of four: 2 × (its bond is odd) + (it is T†'s and not T's).
inline constexpr unsigned hop_kinds = 4;

/// `filled` says whether the bra has mode `bond` filled. T's bra has the even mode filled.
constexpr unsigned hop_kind(int bond, bool filled) {
  const bool odd = bond % 2 != 0;
  return (odd ? 2U : 0U) + (odd == filled ? 1U : 0U);
}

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
  std::vector<std::uint8_t> hop_counts;
  std::vector<std::uint32_t> hops;  ///< hop_kinds × the ket's column + the kind, column by column.
  /// The (bra, ket) columns of T's elements, on even bonds and on odd ones.
  std::array<std::vector<std::array<std::uint32_t, 2>>, 2> raising;
};

/// A hop that brings a run of this rank's amplitudes to a row.
struct RowHop {
  Index source = 0;  ///< In the slice.
  unsigned kind = 0;
};

struct ShellRow {
  Pattern left = 0;
  Index offset = 0;  ///< In the slice.
  HalfDiagonal diagonal;
  Range hops;           ///< In ShellTables::hops: those within the left half, on this rank.
  RowHop split_hop;     ///< It reaches the columns whose first mode differs from the row's last.
  Index ring_row = -1;  ///< The offset of the row across the ring bond, if it is on this rank.
};

struct RowGroup {
  int particles = 0;  ///< On the left.
  Range rows;         ///< In ShellTables::rows; at most tile_rows.
  Index done = 0;     ///< After this group, all states before this one are finished.
};

/// All that the shell knows of the basis: a few numbers for each row and each column.
struct ShellTables {
  ShellTables(const FockSpace& space, const Chain& chain);

  double interaction;
  std::vector<ColumnTable> columns;  ///< By the particles on the left; empty where not needed.
  std::vector<ShellRow> rows;
  std::vector<RowHop> hops;
  std::vector<RowGroup> groups;  ///< In the order of work.
  Index longest_row = 0;
};

}  // namespace qpump
