#pragma once

#include <map>
#include <string>
#include <vector>

#include "config/point_reader.hpp"

namespace qpump {

/// INI lines that give these points again. A default that differs between points is left out.
std::string sweep_text(const Sweep& sweep, const std::vector<Resolved>& points);

/// Each option's values over those axes on which it depends, and under "sweep" the axes' order.
/// Files hold these texts, so their form must not change.
std::map<std::string, std::string> sweep_identity(const Sweep& sweep,
                                                  const std::vector<Resolved>& points);

}  // namespace qpump
