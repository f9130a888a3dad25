#include "support/reference_case.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>
#include <numeric>

namespace qpump {
namespace {

using Json = nlohmann::json;

PumpParameters read_parameters(const Json& options) {
  PumpParameters parameters = pump_defaults(static_cast<int>(options.at("omega").size()));
  const auto read = [&](const char* name, auto& field) {
    if (options.contains(name)) options.at(name).get_to(field);
  };
  read("sites", parameters.sites);
  read("epsilon", parameters.epsilon);
  read("interaction", parameters.interaction);
  read("field", parameters.field);
  read("hopping", parameters.hopping);
  read("omega", parameters.omega);
  read("theta0", parameters.theta0);
  read("onsite-plus", parameters.onsite_plus);
  read("onsite-minus", parameters.onsite_minus);
  read("width", parameters.width);
  read("flux-quanta", parameters.flux_quanta);
  parameters.periodic = options.at("boundary") == "periodic";
  return parameters;
}

std::vector<int> read_modes(const Json& options, const Lattice& lattice) {
  std::vector<int> modes;
  if (options.contains("fill")) {
    modes.resize(options.at("fill").get<int>() * lattice.modes_per_site);
    std::iota(modes.begin(), modes.end(), 0);
    return modes;
  }
  const auto occupation = options.at("occupation").get<std::string>();
  for (int x = 0; x < std::ssize(occupation); ++x) {
    if (occupation[x] == 'u' || occupation[x] == '2') modes.push_back(2 * x);
    if (occupation[x] == 'd' || occupation[x] == '2') modes.push_back(2 * x + 1);
  }
  return modes;
}

}  // namespace

ReferenceCase reference_case(const std::string& name, double tolerance) {
  const Json file = Json::parse(std::ifstream("data/" + name + ".json"));
  ReferenceCase reference;
  reference.parameters = read_parameters(file.at("options"));
  reference.parameters.hop_tolerance = tolerance;
  file.at("cycles").get_to(reference.cycles);
  for (const char* dataset : {"delta_e2", "entropy", "density", "work"}) {
    if (!file.contains(dataset)) continue;
    for (const Json& row : file.at(dataset)) {
      reference.expected[dataset].push_back(row.is_array() ? row.get<std::vector<double>>()
                                                           : std::vector{row.get<double>()});
    }
  }
  RunSettings& settings = reference.settings;
  settings.model = std::make_shared<PumpModel>(reference.parameters);
  settings.start.modes = read_modes(file.at("options"), settings.model->lattice());
  settings.start.particles = static_cast<int>(settings.start.modes.size());
  settings.schedule.cycles = reference.cycles.back();
  settings.measures.entropy = file.contains("entropy");
  settings.tolerance = tolerance;
  return reference;
}

void expect_matches(const ReferenceCase& reference, const Arrays& results, double bound,
                    double bound_per_cycle) {
  const std::vector<double>& cycles = require(results, "cycle").values;
  for (std::size_t time = 0; time < reference.cycles.size(); ++time) {
    const double cycle = reference.cycles[time];
    const auto found = std::find_if(cycles.begin(), cycles.end(),
                                    [&](double other) { return std::abs(other - cycle) < 1e-12; });
    ASSERT_NE(found, cycles.end()) << "no record at cycle " << cycle;
    for (const auto& [dataset, rows] : reference.expected) {
      const std::vector<double>& row = rows[time];
      const std::vector<double>& values = require(results, dataset).values;
      ASSERT_EQ(values.size(), cycles.size() * row.size()) << dataset;
      for (std::size_t i = 0; i < row.size(); ++i) {
        EXPECT_NEAR(values[(found - cycles.begin()) * row.size() + i], row[i],
                    bound + bound_per_cycle * cycle)
            << dataset << "[" << i << "] at cycle " << cycle;
      }
    }
  }
}

}  // namespace qpump
