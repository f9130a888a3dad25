#pragma once

#include "qpump/dynamics/engine.hpp"

namespace qpump {

/// The filled modes of a product start, drawn if it is random; ascending.
std::vector<int> filled_modes(const InitialState& start, const Lattice& lattice, SampleId id);

/// The SplittingSettings::ordered_sites of a start on the two-tone chain.
std::optional<double> initial_order(const InitialState& start, const Lattice& lattice);

/// Collective. Puts the engine into the initial state, and returns warnings. `rotation` is the
/// engine's frame at t = 0.
std::vector<std::string> prepare_state(Engine& engine, const RunSettings& settings, SampleId id,
                                       const Matrix& rotation, const SavedState* kept);

}  // namespace qpump
