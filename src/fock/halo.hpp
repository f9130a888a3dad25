#pragma once

#include <span>
#include <vector>

#include "fock/pieces.hpp"
#include "fock/ring_bond.hpp"

namespace qpump {

/// Streams in the amplitudes that a chain's hops bring from other ranks. They are sent straight
/// from the state and pass through a few small buffers, in the order of the places where they are
/// needed, so the memory does not grow with the number of bonds that cross ranks.
class Halo {
 public:
  static constexpr Index most_buffers = 8;

  /// A product needs each piece on both of its ranks. An expectation needs it on one, so the two
  /// take turns.
  enum class Delivery { both_ranks, one_rank };

  /// `ring` must outlive this object.
  Halo(const FockSpace& space, const RingBond& ring);

  /// Collective. Starts to send `x`, which must not change until finish() returns.
  void start(std::span<const Complex> x, Delivery delivery);

  /// Keeps the messages moving, and calls use(piece, amplitudes) for those that have arrived and
  /// concern only states before `done`.
  template <class Use>
  void poll(Index done, const Use& use) {
    while (used_ < awaited_.size() && has_arrived() && awaited_[used_]->end <= done) use_next(use);
    if (used_ == awaited_.size()) push_sends();
  }

  /// Does the same for all the others, waiting for them.
  template <class Use>
  void finish(const Use& use) {
    while (used_ < awaited_.size()) use_next(use);
    check_mpi(MPI_Waitall(static_cast<int>(sends_.size()), sends_.data(), MPI_STATUSES_IGNORE));
  }

 private:
  struct Piece : Crossing {
    Index end = 0;         ///< Past the last state that it concerns.
    bool my_turn = false;  ///< Whether this rank gets it, if only one does.
  };

  template <class Use>
  void use_next(const Use& use) {
    check_mpi(MPI_Wait(&receives_[used_ % receives_.size()], MPI_STATUS_IGNORE));
    use(*awaited_[used_], buffer(used_));
    receive(used_++ + receives_.size());
  }

  Complex* buffer(std::size_t piece) { return &buffers_[piece % receives_.size() * longest_]; }
  void receive(std::size_t piece);
  bool has_arrived();
  void push_sends();

  MPI_Comm communicator_;
  const RingBond& ring_;
  int ring_bond_;
  std::vector<Piece> pieces_;  // by their ends
  std::vector<const Piece*> awaited_;
  Index longest_ = 0;
  std::size_t used_ = 0;
  std::vector<Complex> buffers_;
  std::vector<Complex> packed_;  // what goes over the ring bond
  std::vector<MPI_Request> sends_;
  std::vector<MPI_Request> receives_;
};

}  // namespace qpump
