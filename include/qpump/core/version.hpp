#pragma once

#include <string>

namespace qpump {

/// Such as "1.0.0".
std::string version();

/// Several lines: the versions of qpump and its libraries, the index width and the SIMD target.
std::string build_report();

}  // namespace qpump
