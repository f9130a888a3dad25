#pragma once

#include <vector>

#include "qpump/spectrum/spectrum.hpp"
#include "spectrum/lattice_operator.hpp"

namespace qpump {

struct NearestStates {
  std::vector<double> values;  ///< Ascending.
  Matrix vectors;              ///< In columns, orthonormal.
  std::vector<double> residuals;
  bool cuts_level = false;  ///< Whether the count leaves out members of a degenerate level.
};

/// Collective. The `count` eigenpairs of K nearest the target, the lower of two equally near ones
/// first. Throws an Error unless every residual is within the tolerance.
NearestStates nearest_states(const LatticeOperator& lattice, SpectrumSolver solver,
                             const SpectrumSettings& settings);

}  // namespace qpump
