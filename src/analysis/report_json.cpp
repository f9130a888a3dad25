#include <nlohmann/json.hpp>

#include "qpump/analysis/report.hpp"

namespace qpump {
namespace {

using Json = nlohmann::ordered_json;

Json number_or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

void add_values(const Parameters& values, const std::string& prefix, Json& json) {
  for (const auto& [name, value] : values) {
    json[prefix + name] = std::visit([](const auto& held) { return Json(held); }, value);
  }
}

void add_quantities(const std::vector<Quantity>& quantities, Json& json) {
  for (const auto& [name, estimate, details] : quantities) {
    json[name] = number_or_null(estimate.value);
    json[name + "_error"] = number_or_null(estimate.error);
    if (!estimate.value) json[name + "_reason"] = estimate.reason;
    add_values(details, name + "_", json);
  }
}

Json curve_json(const Curve& curve) {
  Json json;
  add_values(curve.facts, "", json);
  add_quantities(curve.quantities, json);
  json[curve.axis] = curve.x;
  for (const auto& [name, values] : curve.columns) {
    for (const Estimate& estimate : values) {
      json[name].push_back(number_or_null(estimate.value));
      json[name + "_error"].push_back(number_or_null(estimate.error));
    }
  }
  return json;
}

/// `json` holds the keys that come first.
Json section_json(const Section& section, Json json) {
  json["parameters"] = Json::object();
  add_values(section.parameters, "", json["parameters"]);
  add_values(section.facts, "", json);
  add_quantities(section.quantities, json);
  for (const Curve& curve : section.curves) json[curve.name].push_back(curve_json(curve));
  return json;
}

}  // namespace

std::string report_json(const Report& report) {
  Json json;
  json["command"] = report.command;
  json["complete"] = report.shortfall.empty();
  json["swept"] = report.swept;
  json["resamples"] = report.resampling.count;
  json["seed"] = report.resampling.seed;
  for (const Section& section : report.points) {
    json["points"].push_back(section_json(section, Json::object({{"index", section.points[0]}})));
  }
  json["scaling"] = Json::array();
  for (const Section& section : report.scaling) {
    json["scaling"].push_back(section_json(section, Json::object({{"points", section.points}})));
  }
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace qpump
