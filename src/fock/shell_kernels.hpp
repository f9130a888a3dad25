#pragma once

#include <array>
#include <vector>

#include "fock/shell_tables.hpp"

namespace qpump {

/// H = energy E + plus N₊ + constant + (g Σ hops[b mod 2] a†(even) a(odd) + h.c.)
struct ShellWeights {
  double energy = 0;
  double plus = 0;
  double constant = 0;
  Complex g;
  std::array<double, 2> hops{};

  Complex element(int bond, bool raising) const {
    return hops[bond % 2] * (raising ? g : std::conj(g));
  }
};

/// Expectations in a state, not divided by its norm.
struct ShellSums {
  double weight = 0;  ///< Of 1.
  double energy = 0;
  double plus = 0;
  std::array<Complex, 2> raising{};  ///< Of Σ a†(even) a(odd), over even bonds and over odd ones.
};

/// The columns of a group that are finished at a time.
inline constexpr Index column_chunk = 512;
/// The rows of a chunk are a cache line further apart, so that they fall into different cache sets.
inline constexpr Index chunk_stride = column_chunk + 4;

/// One column of a group's rows.
struct alignas(64) TileColumn {
  std::array<Complex, tile_rows> rows;
};

struct ShellScratch {
  explicit ShellScratch(Index longest_row)
      : tile(longest_row), zeros(longest_row), chunk(chunk_stride) {}

  std::vector<TileColumn> tile;
  std::vector<Complex> zeros;     ///< Stands in for the rows that a group lacks.
  std::vector<TileColumn> chunk;  ///< Used as [row][column].
};

/// y = H x − beta previous, on this rank's slices. If beta is 0, `previous` is x.
struct ShellProduct {
  ShellWeights weights;
  const Complex* x;
  Complex* y;
  double beta;
  const Complex* previous;
};

// The first two leave out the ring bond and the hops from other ranks.

/// Does a group's rows of the product, and returns their part of Re⟨x|y⟩.
double multiply_group(const ShellTables& tables, const RowGroup& group, const ShellProduct& product,
                      ShellScratch& scratch);

/// Adds the elements in a group's rows to `sums`.
void measure_group(const ShellTables& tables, const RowGroup& group, const Complex* x,
                   ShellScratch& scratch, ShellSums& sums);

/// y += factor × ket. Returns the change of Re⟨bra|y⟩.
double add_run(Complex factor, const Complex* ket, const Complex* bra, Complex* y, Index count);

/// ⟨bra|ket⟩
Complex run_overlap(const Complex* bra, const Complex* ket, Index count);

}  // namespace qpump
