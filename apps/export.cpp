#include <iostream>

#include "qpump/analysis/csv_export.hpp"
#include "qpump/core/error.hpp"
#include "reading.hpp"

namespace qpump::app {
namespace {

CommandSyntax syntax() {
  return {"export",
          "FILE [options]",
          "Prints a result file as CSV, with one row for each value. With --state it prints the "
          "kept states in the laboratory frame: the amplitude of each c+(m1) c+(m2) ... |0> with "
          "m1 < m2 < ..., where mode = modes per site * site + orbital, and orbital 0 is spin up.",
          "qpump export pump.h5 --dataset delta_e2,entropy > pump.csv\n"
          "qpump export kept.h5 --state --sample 0 > state.csv",
          {{"dataset", "NAME,...", "Only these datasets, groups or observables"},
           {"sample", "K", "Only this sample"},
           {"state", "", "The amplitudes of the states kept by run --keep-state"},
           {"orbitals", "", "Their orbitals, if the Slater engine made them"}}};
}

int export_result(const Reading& reading) {
  const CommandLine& line = reading.line;
  if (line.has("dataset") && (line.has("state") || line.has("orbitals"))) {
    throw InputError("--dataset does not go with --state or --orbitals; export them one by one");
  }
  ExportChoice choice{reading.points};
  if (const auto sample = line.find("sample")) choice.sample = sample->integer(0, INT64_MAX);
  if (line.has("orbitals")) {
    export_orbitals(reading.file, choice, std::cout);
  } else if (line.has("state")) {
    export_amplitudes(reading.file, choice, std::cout);
  } else {
    std::vector<std::string> names;
    if (const auto datasets = line.find("dataset")) {
      for (const OptionValue& item : datasets->items()) names.push_back(item.text);
    }
    export_datasets(reading.file, choice, names, std::cout);
  }
  return exit_done;
}

int run_export(const Arguments& arguments) {
  return read_result(syntax(), arguments, export_result);
}

const Subcommand subcommand("export", "A result file, or its kept states, as CSV", run_export);

}  // namespace
}  // namespace qpump::app
