#pragma once

#include <petscvec.h>

#include <algorithm>
#include <span>

#include "qpump/core/communicator.hpp"
#include "qpump/core/petsc.hpp"

namespace qpump {

using OwnedVec = Owned<Vec, VecDestroy>;

/// Copies this rank's rows of a whole vector into a distributed one.
inline void distribute(std::span<const Complex> whole, Vec vector) {
  PetscInt begin = 0;
  PetscInt end = 0;
  Complex* values = nullptr;
  check_petsc(VecGetOwnershipRange(vector, &begin, &end));
  check_petsc(VecGetArrayWrite(vector, &values));
  std::copy(whole.begin() + begin, whole.begin() + end, values);
  check_petsc(VecRestoreArrayWrite(vector, &values));
}

/// Collective. Gives every rank the whole of a distributed vector.
inline void collect(Vec vector, const Communicator& communicator, std::span<Complex> whole) {
  PetscInt begin = 0;
  PetscInt end = 0;
  const Complex* values = nullptr;
  check_petsc(VecGetOwnershipRange(vector, &begin, &end));
  check_petsc(VecGetArrayRead(vector, &values));
  std::fill(whole.begin(), whole.end(), 0);
  std::copy_n(values, end - begin, whole.begin() + begin);
  check_petsc(VecRestoreArrayRead(vector, &values));
  communicator.sum(whole);
}

}  // namespace qpump
