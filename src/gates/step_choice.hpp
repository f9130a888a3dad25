#pragma once

#include "gates/scheme.hpp"
#include "qpump/gates/splitting.hpp"

namespace qpump {

/// The longest step with which a scheme meets the tolerance. The error of a splitting is local, so
/// it is found by step doubling on a few sites of the chain, and scaled to the whole.
double longest_step(const Chain& chain, const SplittingSettings& settings,
                    const SplittingScheme& scheme);

}  // namespace qpump
