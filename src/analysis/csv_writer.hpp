#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "qpump/analysis/csv_export.hpp"

namespace qpump {

/// Text as one cell: quoted where CSV needs it, and never a formula to a spreadsheet.
std::string text_cell(const std::string& text);

/// In full precision.
std::string number_cell(double value);

/// The chosen samples of the chosen points. Throws an InputError if there are none.
std::vector<Task> chosen_samples(const ResultFile& file, const ExportChoice& choice);

/// Writes rows that begin with the point, its swept parameters and the sample.
class CsvWriter {
 public:
  /// Writes the header, which ends with `columns`.
  CsvWriter(const ResultFile& file, const std::vector<std::string>& columns, std::ostream& out);

  /// Names the rows that follow. There is no sample for what all samples share.
  void begin(int point, std::optional<Index> sample);
  /// `cells` are those of `columns`, with commas between. Throws an Error if the stream fails.
  void row(const std::string& cells);

 private:
  const ResultFile* file_;
  std::ostream* out_;
  std::string lead_;
};

}  // namespace qpump
