#pragma once

#include <vector>

#include "qpump/fock/basis.hpp"

namespace qpump {

/// The contiguous states that share the occupations of the left half. The rows with n particles
/// on the left are those of the Schmidt block Ψₙ[left, right], in the order of FockBasis(split, n).
struct Row {
  Pattern left = 0;
  int particles = 0;  ///< On the left.
  Index offset = 0;   ///< Of its first state in the whole basis.
  Index length = 0;
};

/// A basis, split into halves and dealt to ranks in contiguous slices of whole rows. Two rows that
/// differ in the last left mode alone are adjacent and share a rank, so the bond across the split
/// never joins two ranks. A rank may get nothing. Nothing here communicates.
class Partition {
 public:
  /// Throws an InputError as FockBasis does.
  Partition(const Lattice& lattice, int particles, int ranks);

  const Lattice& lattice() const { return lattice_; }
  const FockBasis& basis() const { return basis_; }
  int ranks() const { return static_cast<int>(starts_.size()) - 1; }

  /// The number of left modes: those of the sites x < ⌊L/2⌋, or half the modes of a lone site.
  int split() const { return split_; }
  /// Rows exist for fewest_left() … most_left() particles on the left.
  int fewest_left() const;
  int most_left() const;
  /// The columns of the rows with that many particles on the left. Its mode 0 is mode split().
  FockBasis right_basis(int left_particles) const;

  Range slice(int rank) const { return {starts_[rank], starts_[rank + 1]}; }
  Index largest_slice() const;
  /// The rank that holds a state; for a row, pass its offset.
  int owner(Index index) const;

  /// The row of a left pattern, on whichever rank. Its length is 0 if there is none.
  Row row(Pattern left) const;
  /// A rank's rows, by ascending offset.
  std::vector<Row> rows(int rank) const;

 private:
  Lattice lattice_;
  FockBasis basis_;
  int split_;
  std::vector<Index> starts_;
};

}  // namespace qpump
