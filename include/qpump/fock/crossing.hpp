#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "qpump/fock/space.hpp"

namespace qpump {

/// States of one rank that a hop over one bond turns into states of another rank, in the same
/// order. Bond b joins the modes b and b + 1, and the last bond joins the last mode to mode 0.
struct Crossing {
  int peer = 0;
  int bond = 0;
  bool filled = false;  ///< Whether the states on this side have mode `bond` filled.
  Index offset = 0;  ///< In this rank's slice: of the first of them, or its row for the last bond.
  Index count = 0;   ///< They are contiguous, unless the bond is the last.
};

/// All of a rank's crossings over one bond. All ranks list the pairs of states in one
/// global order. There are none for split − 1 ≤ bond < modes − 1. Does not communicate.
std::vector<Crossing> crossings(const Partition& partition, int rank, int bond);

/// `update(filled, mine, theirs)` changes `mine`, a piece of this rank's amplitudes, given the old
/// amplitudes that a hop pairs them with. No fermion sign is applied.
using CrossingUpdate = std::function<void(bool, std::span<Complex>, std::span<const Complex>)>;

class RingBond;

/// Applies two-mode gates to the states that cross ranks, in place and through small buffers.
class CrossingExchange {
 public:
  /// Prepares for these bonds. Does not communicate.
  CrossingExchange(const FockSpace& space, std::span<const int> bonds);
  CrossingExchange(CrossingExchange&&) noexcept;
  ~CrossingExchange();

  /// Collective. Allocates nothing.
  void update(std::span<Complex> state, int bond, const CrossingUpdate& update);

  /// About the size of its buffers.
  static double bytes(const Partition& partition);

 private:
  using Round = std::vector<Crossing>;  ///< At most one piece for each peer.

  FockSpace space_;
  std::vector<std::vector<Round>> rounds_;  ///< By bond.
  std::unique_ptr<RingBond> ring_;
  std::vector<Complex> theirs_;
  std::vector<Complex> packed_;
  std::vector<MPI_Request> requests_;
};

/// Collective. The same for one bond, once.
void update_crossings(const FockSpace& space, std::span<Complex> state, int bond,
                      const CrossingUpdate& update);

}  // namespace qpump
