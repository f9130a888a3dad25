#pragma once

#include <map>
#include <string>
#include <vector>

#include "qpump/core/memory.hpp"
#include "qpump/store/header.hpp"

namespace qpump {

/// The ranks of a job, and the memory of its tightest node.
struct Machine {
  int ranks = 1;
  int ranks_per_node = 1;
  MemoryLimit node_memory;
  double program_bytes = 0;  ///< What a rank needs besides its sample.
};

/// Collective.
Machine this_machine(const Communicator& world);
/// For a dry run: that many ranks on nodes like this one, with a rank a core.
Machine machine_like_this(int ranks);

/// How a job's ranks are divided. Group g has the ranks from g × ranks_per_sample; any past the
/// last group are idle.
struct Layout {
  int ranks_per_sample = 1;
  int groups = 1;
  std::map<int, Footprint> footprints;  ///< Of the points that have work.
  int heaviest_point = 0;
  double bytes_per_rank = 0;  ///< The peak, with the program.
  std::string refusal;        ///< Why this cannot run, and the remedy; or empty.
};

/// The layout that finishes the tasks soonest, among those that fit in memory. There must be a
/// task. Throws an InputError for settings that do not go together. Does not communicate.
Layout choose_layout(const Configuration& configuration, const std::vector<Task>& tasks,
                     const Machine& machine);

/// Such as "4 groups of 2 ranks".
std::string layout_name(const Layout& layout);

/// The text of --dry-run.
std::string dry_run_report(const Configuration& configuration, const std::vector<Task>& tasks,
                           const Layout& layout, const Machine& machine);

}  // namespace qpump
