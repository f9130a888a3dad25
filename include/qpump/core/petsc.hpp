#pragma once

#include <petscsys.h>

#include <exception>
#include <type_traits>
#include <utility>

#include "qpump/core/types.hpp"

namespace qpump {

static_assert(std::is_same_v<PetscScalar, Complex>, "qpump needs PETSc with complex doubles");

/// Throws an Error with PETSc's message unless a PETSc or SLEPc call succeeded.
void check_petsc(PetscErrorCode status);

/// Owns a PETSc or SLEPc object: `Owned<Vec, VecDestroy> v; VecCreate(comm, v.out());`.
template <class Handle, PetscErrorCode (*Destroy)(Handle*)>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  /// Destruction is collective, so while an exception unwinds on what may be one rank alone, the
  /// object is left to the end of the process.
  ~Owned() {
    if (handle_ != nullptr && std::uncaught_exceptions() == 0) static_cast<void>(Destroy(&handle_));
  }

  operator Handle() const { return handle_; }

  /// Where a creating call writes. Any earlier object is destroyed.
  Handle* out() {
    if (handle_ != nullptr) check_petsc(Destroy(&handle_));
    return &handle_;
  }

 private:
  Handle handle_ = nullptr;
};

}  // namespace qpump
