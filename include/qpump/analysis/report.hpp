#pragma once

#include <string>
#include <vector>

#include "qpump/analysis/localization.hpp"
#include "qpump/analysis/resampling.hpp"
#include "qpump/store/result_file.hpp"

// Nothing in this part communicates.

namespace qpump {

struct AnalysisOptions {
  Resampling resampling;
  Window window;                  ///< Of the localization length.
  double earliest_cycle = 16;     ///< Collapses leave out the rates of shorter runs.
  double critical_epsilon = 0.5;  ///< Where z is fitted, and the centre of the collapse for ν.
  double dynamic_exponent = 2;    ///< The z that the collapse for ν assumes.
};

struct Quantity {
  std::string name;
  Estimate estimate;
  Parameters details;  ///< Such as `window` and `predicted`.
};

/// Estimates along one axis.
struct Curve {
  struct Column {
    std::string name;
    std::vector<Estimate> values;
  };

  std::string name;  ///< The curves of a family share it, and differ in their facts.
  std::string axis;
  std::vector<double> x;
  std::vector<Column> columns;
  Parameters facts;
  std::vector<Quantity> quantities;
  std::size_t rows_in_table = 0;  ///< The JSON has them all.
};

/// What one sweep point gives, or a fit across several.
struct Section {
  std::vector<int> points;
  Parameters parameters;  ///< Those that its points share.
  Parameters facts;       ///< Such as `samples`.
  std::vector<Quantity> quantities;
  std::vector<Curve> curves;
};

struct Report {
  std::string command;
  std::vector<std::string> swept;
  std::string shortfall;  ///< As in ResultFile.
  Resampling resampling;
  std::vector<Section> points;
  std::vector<Section> scaling;
};

/// Every estimate that the datasets of these points allow. Each point must hold a sample.
Report analyze(const ResultFile& file, const std::vector<int>& points,
               const AnalysisOptions& options = {});

std::string report_table(const Report& report);
std::string report_json(const Report& report);

/// W = −Cₙ(+) of the built-in model's topological phase.
int topological_winding_number(int tones, double mass);

}  // namespace qpump
