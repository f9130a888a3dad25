#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "qpump/store/result_writer.hpp"
#include "qpump/store/work_folder.hpp"

namespace qpump {

/// A sample that was run to the end of its time.
struct Holding {
  bool in_folder = false;  ///< Else it is in the result file.
  double cycles = 0;       ///< Less than the header's while a larger --cycles is under way.
  bool has_state = false;
};

/// A part that cannot be read, and the sentence that says so.
struct Damage {
  std::string path;
  std::string message;
};

/// What a result file and its work folder hold between them.
struct Inventory {
  WorkFolder folder;
  std::optional<Header> header;       ///< Of the last job; empty if there was none.
  std::optional<Header> file_header;  ///< Empty if there is no result file.
  std::map<Task, Holding> holdings;
  std::map<Task, double> checkpoints;  ///< The cycle that each has reached.
  std::vector<Damage> damage;

  /// Whether a task is held, at the length that `asked` wants.
  bool finished(Task task, const Header& asked) const;
  std::vector<Task> finished_tasks(const Header& asked) const;
  /// Where a holding's state lies.
  StoredState state(Task task) const;
};

/// Reads both, and may do so while a job writes. Parts must be of the `expected` run, if one is
/// given, and else of the folder's header. Throws an InputError if they are not, or if the result
/// file is there but cannot be read.
Inventory take_inventory(const WorkFolder& folder, const Header* expected = nullptr);

/// The inventory of a file that the user names, by itself or by its default work folder. Throws an
/// InputError if neither is there. `work_dir` may be empty.
Inventory find_inventory(const std::string& name, const std::string& work_dir);

/// Passes these holdings, with their states, to a writer.
void copy_holdings(const Inventory& inventory, std::vector<Task> tasks, ResultWriter& writer);

}  // namespace qpump
