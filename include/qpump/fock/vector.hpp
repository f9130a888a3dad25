#pragma once

#include <petscvec.h>

#include <span>

#include "qpump/core/petsc.hpp"
#include "qpump/fock/space.hpp"

namespace qpump {

using OwnedVec = Owned<Vec, VecDestroy>;

/// Collective. A PETSc vector on `state`, which must outlive it. With an empty span on all ranks it
/// has the layout alone, for VecPlaceArray and VecDuplicate. Throws an InputError if the space
/// overflows PETSc's indices.
OwnedVec wrap_state(const FockSpace& space, std::span<Complex> state);

}  // namespace qpump
