#include "qpump/analysis/selection.hpp"

#include <algorithm>
#include <cmath>

#include "qpump/core/error.hpp"
#include "qpump/core/text.hpp"

namespace qpump {
namespace {

/// A model file's names keep their spelling; an option's may be written as on a command line.
std::string known_name(const Parameters& parameters, const std::string& written,
                       const OptionValue& condition) {
  if (parameters.contains(written)) return written;
  if (parameters.contains(option_name(written))) return option_name(written);
  std::vector<std::string> names;
  for (const auto& [name, value] : parameters) names.push_back(name);
  condition.refuse("the file has no such parameter; it has " + join(names, ", "));
}

bool matches(const Parameters& parameters, const std::string& name, const std::string& wanted) {
  if (!parameters.contains(name)) return false;
  const auto number = find_number(parameters, name);
  const auto wanted_number = parse_real(wanted);
  if (number && wanted_number)
    return std::abs(*number - *wanted_number) <= 1e-9 * std::abs(*number);
  return lower_case(parameter_text(parameters.at(name))) == lower_case(wanted);
}

void keep_matching(const ResultFile& file, const OptionValue& condition, std::vector<int>& points) {
  const std::vector<std::string> sides = split(plain_text(condition.text), '=');
  if (sides.size() != 2) condition.refuse("write NAME=VALUE, or NAME=a,b,c");
  const std::string name = known_name(file.parameters(points[0]), sides[0], condition);
  std::vector<int> kept;
  for (const std::string& wanted : split(sides[1], ',')) {
    const std::size_t before = kept.size();
    std::copy_if(points.begin(), points.end(), std::back_inserter(kept),
                 [&](int point) { return matches(file.parameters(point), name, wanted); });
    if (kept.size() == before) {
      condition.refuse("no point with samples has the value " + excerpt(wanted) +
                       "; qpump status lists the points");
    }
  }
  std::sort(kept.begin(), kept.end());
  points.assign(kept.begin(), std::unique(kept.begin(), kept.end()));
}

}  // namespace

std::vector<int> select_points(const ResultFile& file, const std::vector<OptionValue>& conditions) {
  std::vector<int> points;
  for (int point = 0; point < file.points(); ++point) {
    if (!file.samples(point).empty()) points.push_back(point);
  }
  if (points.empty()) {
    throw InputError(file.path() + " holds no finished sample. " + file.shortfall());
  }
  for (const OptionValue& condition : conditions) keep_matching(file, condition, points);
  return points;
}

std::optional<double> find_number(const Parameters& parameters, const std::string& name) {
  const auto found = parameters.find(name);
  if (found == parameters.end()) return std::nullopt;
  if (const auto* real = std::get_if<double>(&found->second)) return *real;
  if (const auto* whole = std::get_if<std::int64_t>(&found->second)) return *whole;
  return std::nullopt;
}

std::string parameter_text(const ParameterValue& value) {
  if (const auto* real = std::get_if<double>(&value)) return format_real(*real);
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return std::to_string(*whole);
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  std::vector<std::string> items;
  for (const double item : std::get<std::vector<double>>(value)) items.push_back(format_real(item));
  return join(items, ",");
}

}  // namespace qpump
