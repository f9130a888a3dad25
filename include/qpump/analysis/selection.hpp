#pragma once

#include <optional>
#include <string>
#include <vector>

#include "qpump/config/option_value.hpp"
#include "qpump/store/result_file.hpp"

namespace qpump {

/// The sweep points that hold a sample and meet every condition, each written NAME=a,b,c. Throws
/// an InputError for an unknown name, and if no point is left.
std::vector<int> select_points(const ResultFile& file, const std::vector<OptionValue>& conditions);

/// A parameter's value, if there is one and it is a single number.
std::optional<double> find_number(const Parameters& parameters, const std::string& name);

/// A value in full precision, with commas in a list.
std::string parameter_text(const ParameterValue& value);

}  // namespace qpump
