#include "analysis/csv_writer.hpp"

#include <algorithm>
#include <cmath>

#include "qpump/analysis/selection.hpp"
#include "qpump/core/error.hpp"
#include "qpump/core/text.hpp"

namespace qpump {

std::string text_cell(const std::string& text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0;
  if (!formula && text.find_first_of(",\"\r\n") == std::string::npos) return text;
  std::string cell = formula ? "\"'" : "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

std::string number_cell(double value) { return std::isnan(value) ? "NaN" : format_real(value); }

std::vector<Task> chosen_samples(const ResultFile& file, const ExportChoice& choice) {
  std::vector<Task> tasks;
  for (const int point : choice.points) {
    for (const Index sample : file.samples(point)) {
      if (sample == choice.sample.value_or(sample)) tasks.push_back({sample, point});
    }
  }
  if (tasks.empty()) {
    throw InputError(file.path() + " does not hold that --sample; qpump status lists its samples");
  }
  return tasks;
}

CsvWriter::CsvWriter(const ResultFile& file, const std::vector<std::string>& columns,
                     std::ostream& out)
    : file_(&file), out_(&out) {
  std::string header = "point,";
  for (const std::string& name : file.header().swept) {
    const bool taken = name == "point" || name == "sample" ||
                       std::find(columns.begin(), columns.end(), name) != columns.end();
    header += text_cell(taken ? "parameter " + name : name) + ",";
  }
  row(header + "sample," + join(columns, ","));
}

void CsvWriter::begin(int point, std::optional<Index> sample) {
  lead_ = std::to_string(point) + ",";
  for (const std::string& name : file_->header().swept) {
    const Parameters& parameters = file_->parameters(point);
    const auto found = parameters.find(name);
    const std::string text = found != parameters.end() ? parameter_text(found->second) : "";
    lead_ += (find_number(parameters, name) ? text : text_cell(text)) + ",";
  }
  lead_ += (sample ? std::to_string(*sample) : "") + ",";
}

void CsvWriter::row(const std::string& cells) {
  if (!(*out_ << lead_ << cells << '\n')) throw Error("cannot write the table: is the disk full?");
}

}  // namespace qpump
