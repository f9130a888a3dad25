#pragma once

#include "qpump/dynamics/engine.hpp"

namespace qpump {

/// Collective. One record of everything that `measures` asks for. Without `with_entropy` the
/// entropy and the entanglement spectrum are NaN. `frame` is null in the laboratory frame.
Arrays measure_record(Engine& engine, const Measures& measures, const Frame* frame,
                      bool with_entropy);

}  // namespace qpump
