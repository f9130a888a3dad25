#include "qpump/fock/vector.hpp"

#include "fock/checks.hpp"
#include "qpump/fock/sizing.hpp"

namespace qpump {

OwnedVec wrap_state(const FockSpace& space, std::span<Complex> state) {
  throw_refusal(index_refusal(space.partition()));
  if (!state.empty()) check_size("a state", state.size(), space.local_size());
  OwnedVec vector;
  check_petsc(VecCreateMPIWithArray(
      space.communicator().handle(), 1, static_cast<PetscInt>(space.local_size()),
      static_cast<PetscInt>(space.basis().size()), state.data(), vector.out()));
  return vector;
}

}  // namespace qpump
