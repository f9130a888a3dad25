#pragma once

#include "qpump/core/arrays.hpp"
#include "spectrum/nearest_states.hpp"

namespace qpump {

/// A state with more weight than this on the truncation boundary is spoiled. Its quasienergy is
/// off by about that weight times the strength of the drive.
inline constexpr double spoiling_weight = 1e-3;

/// Where each state lies, in x and on the frequency lattice, and whether it is spoiled.
Arrays measure_states(const LatticeOperator& lattice, const NearestStates& states);

/// `physical_state`, a label that the copies at ε + n·Ω share, and `central_quasienergy`, that of
/// the copy centred on n = 0. `measures` comes from measure_states.
Arrays group_copies(const LatticeOperator& lattice, const NearestStates& states,
                    const Arrays& measures);

/// `eigenvector`, and `basis_modes`, which names its states.
Arrays eigenvector_arrays(const LatticeOperator& lattice, const NearestStates& states);

}  // namespace qpump
