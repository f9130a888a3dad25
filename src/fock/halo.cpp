#include "fock/halo.hpp"

#include <algorithm>
#include <map>

namespace qpump {

Halo::Halo(const FockSpace& space, const RingBond& ring)
    : communicator_(space.communicator().handle()),
      ring_(ring),
      ring_bond_(space.basis().modes() - 1) {
  Index packed = 0;
  for (int bond = 0; bond < ring_bond_ + (space.lattice().periodic ? 1 : 0); ++bond) {
    std::map<int, Index> count_with;  // each peer
    for (const Crossing& crossing :
         crossing_pieces(space.partition(), space.communicator().rank(), bond)) {
      const bool is_even = count_with[crossing.peer]++ % 2 == 0;
      Piece piece{crossing, crossing.offset + crossing.count, is_even == crossing.filled};
      if (bond == ring_bond_) {
        ring.for_each(piece.offset, piece.count, [&](Index at, Index) { piece.end = at + 1; });
        packed += piece.count;
      }
      longest_ = std::max(longest_, piece.count);
      pieces_.push_back(piece);
    }
  }
  // Messages are tagged by bond, and within a bond this order is the same on both ranks.
  std::ranges::stable_sort(pieces_, {}, &Piece::end);
  awaited_.reserve(pieces_.size());
  sends_.reserve(pieces_.size());
  receives_.resize(std::min(most_buffers, std::ssize(pieces_)));
  buffers_.resize(receives_.size() * longest_);
  packed_.resize(packed);
}

void Halo::start(std::span<const Complex> x, Delivery delivery) {
  const bool to_both = delivery == Delivery::both_ranks;
  used_ = 0;
  awaited_.clear();
  sends_.clear();
  for (const Piece& piece : pieces_) {
    if (to_both || piece.my_turn) awaited_.push_back(&piece);
  }
  for (std::size_t piece = 0; piece < receives_.size(); ++piece) receive(piece);
  Complex* packed = packed_.data();
  for (const Piece& piece : pieces_) {
    if (!to_both && piece.my_turn) continue;
    const Complex* source = &x[piece.offset];
    if (piece.bond == ring_bond_) {
      source = packed;
      ring_.for_each(piece.offset, piece.count, [&](Index at, Index) { *packed++ = x[at]; });
    }
    check_mpi(MPI_Isend(source, static_cast<int>(piece.count), MPI_C_DOUBLE_COMPLEX, piece.peer,
                        piece.bond, communicator_, &sends_.emplace_back()));
  }
}

void Halo::receive(std::size_t piece) {
  if (piece >= awaited_.size()) return;
  const Crossing& crossing = *awaited_[piece];
  check_mpi(MPI_Irecv(buffer(piece), static_cast<int>(crossing.count), MPI_C_DOUBLE_COMPLEX,
                      crossing.peer, crossing.bond, communicator_,
                      &receives_[piece % receives_.size()]));
}

bool Halo::has_arrived() {
  int arrived = 0;
  check_mpi(MPI_Test(&receives_[used_ % receives_.size()], &arrived, MPI_STATUS_IGNORE));
  return arrived != 0;
}

void Halo::push_sends() {
  if (sends_.empty()) return;
  int done = 0;
  check_mpi(MPI_Test(&sends_.back(), &done, MPI_STATUS_IGNORE));
}

}  // namespace qpump
