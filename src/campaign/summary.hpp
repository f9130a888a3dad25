#pragma once

#include <string>

#include "qpump/config/configuration.hpp"

namespace qpump {

/// The closing lines of a finished job, from its result file: the pump rates, or the quasienergies.
std::string summary_text(const Configuration& configuration);

}  // namespace qpump
