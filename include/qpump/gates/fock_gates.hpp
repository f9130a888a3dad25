#pragma once

#include <array>
#include <memory>
#include <span>

#include "qpump/fock/space.hpp"
#include "qpump/gates/splitting.hpp"

namespace qpump {

/// Applies the layers of a Splitting to a Fock state, in place.
class FockGates {
 public:
  /// Does not communicate.
  FockGates(const FockSpace& space, const Chain& chain);
  FockGates(FockGates&&) noexcept;
  FockGates& operator=(FockGates&&) noexcept;
  ~FockGates();

  /// Collective. Applies the layers of one Leg to this rank's slice. Returns the work into each
  /// drive, the same on every rank; or zeros, a little sooner, if `work` is false.
  std::array<double, 2> apply(std::span<const GateLayer> layers, std::span<Complex> state,
                              bool work = true);

 private:
  class Sweeper;
  std::unique_ptr<Sweeper> sweeper_;
};

/// What FockGates needs on the fullest rank, beside the state. Does not communicate.
double fock_gates_bytes(const Partition& partition);

/// The settings that suit a basis, on any rank count: the larger it is, the shorter its legs, so
/// that it can pause often enough. The tolerance, the work and the start are left to the caller.
SplittingSettings fock_splitting(const FockBasis& basis);

}  // namespace qpump
