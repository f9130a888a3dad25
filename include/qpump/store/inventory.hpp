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

/// The outputs that a user names. A work folder, OUTPUT.work, stands for its output, so that a
/// pattern such as `shard-*` also finds the shards that have no file yet.
std::vector<std::string> distinct_outputs(const std::vector<std::string>& names);

/// The inventory of an output, with a header; empty if there is neither a file nor a work folder.
/// If `work_dir` is empty, it is that of the last job.
std::optional<Inventory> find_inventory(const std::string& output, const std::string& work_dir);

/// The message for outputs that have no inventory.
std::string no_such_output(const std::vector<std::string>& outputs);

/// Passes these holdings, with their states, to a writer. A damaged state is left out, as its
/// records are whole; the result has a sentence for each.
std::vector<std::string> copy_holdings(const Inventory& inventory, std::vector<Task> tasks,
                                       ResultWriter& writer);

}  // namespace qpump
