#pragma once

#include <memory>
#include <string>
#include <vector>

#include "config/point_reader.hpp"
#include "qpump/config/formula_model.hpp"

namespace qpump {

/// `tolerance` is where the strip's hops are cut.
std::shared_ptr<const Model> read_pump(PointReader& reader, double tolerance);

/// Reads the file that --model names, and refuses parameters that are named like options.
ModelDescription read_model_option(const OptionValue& path);

/// The model of a file, with the options that change it. `cycles` is empty for a spectrum.
std::shared_ptr<const Model> read_formula_model(PointReader& reader, ModelDescription description,
                                                std::optional<double> cycles);

InitialState read_initial_state(PointReader& reader, const Lattice& lattice);
Schedule read_schedule(PointReader& reader);
Measures read_measures(PointReader& reader, const Lattice& lattice);

/// Reads the engine, the frame, the matrix and the propagator.
void read_method(PointReader& reader, RunSettings& settings);

/// A path that means the same in any working directory. Refuses a file that does not exist.
std::string absolute_input(const OptionValue& path);

/// A warning if the frequencies obey a simple integer relation; else empty.
std::string commensurate_warning(const std::vector<double>& omega);

}  // namespace qpump
