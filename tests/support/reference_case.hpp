#pragma once

#include <map>
#include <string>
#include <vector>

#include "qpump/core/arrays.hpp"
#include "qpump/dynamics/settings.hpp"
#include "qpump/model/pump.hpp"

namespace qpump {

/// A time evolution from tests/data.
struct ReferenceCase {
  PumpParameters parameters;
  RunSettings settings;  ///< With a record at every cycle, up to the last of `cycles`.
  std::vector<double> cycles;
  std::map<std::string, std::vector<std::vector<double>>> expected;  ///< [dataset][time][entry]
};

/// `name` is such as "interacting-open-4". A strip's hops are cut at `tolerance` too.
ReferenceCase reference_case(const std::string& name, double tolerance);

/// Expects every dataset of the case in a sample's results, to bound + bound_per_cycle × cycle.
void expect_matches(const ReferenceCase& reference, const Arrays& results, double bound,
                    double bound_per_cycle = 0);

}  // namespace qpump
