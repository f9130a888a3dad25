#pragma once

#include <string>
#include <vector>

namespace qpump {

/// Starts MPI, PETSc and SLEPc, and ends them. A program makes one, before anything else.
/// BLAS gets one thread a rank unless OMP_NUM_THREADS or OPENBLAS_NUM_THREADS is set.
class Runtime {
 public:
  /// Collective. `petsc_arguments` are PETSc's own options, such as `-log_view`.
  explicit Runtime(std::vector<std::string> petsc_arguments = {});
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

 private:
  std::vector<std::string> arguments_;  // PETSc keeps pointers into these
  std::vector<char*> pointers_;
};

}  // namespace qpump
