#pragma once

#include <cstddef>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "qpump/config/option_value.hpp"

namespace qpump {

struct OptionSyntax {
  std::string name;   ///< Without the dashes.
  std::string value;  ///< What the help calls the value, such as "FILE"; empty for a flag.
  std::string help;
  std::string section = "Options";
  bool repeatable = false;
};

/// What a subcommand takes: files, then options. `--help` is added to them.
struct CommandSyntax {
  static constexpr std::size_t any_number = std::numeric_limits<std::size_t>::max();

  std::string name;     ///< "merge"
  std::string usage;    ///< "FILE... --output FILE"
  std::string summary;  ///< What it does, in a few sentences.
  std::string example;  ///< One command a line.
  std::vector<OptionSyntax> options;
  std::size_t least_files = 1;
  std::size_t most_files = 1;
};

struct CommandLine {
  std::vector<std::string> files;
  std::map<std::string, std::vector<OptionValue>> options;  ///< A flag has the value "true".

  bool has(const std::string& name) const { return options.contains(name); }
  std::optional<OptionValue> find(const std::string& name) const;
  /// Throws an InputError if the option is missing.
  OptionValue require(const std::string& name) const;
};

/// Whether `--help` or `-h` is among the arguments.
bool asks_for_help(const std::vector<std::string>& arguments);

std::string help_text(const CommandSyntax& syntax);

/// Throws an InputError for an unknown option, with the nearest name; for a missing value; for an
/// option with two values; and for too few or too many files. Names are never abbreviated, but may
/// have any letter case and `_` for `-`. Does not communicate.
CommandLine parse_command_line(const CommandSyntax& syntax,
                               const std::vector<std::string>& arguments);

}  // namespace qpump
