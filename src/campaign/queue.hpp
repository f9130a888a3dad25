#pragma once

#include <string>

#include "qpump/store/work_folder.hpp"

namespace qpump {

/// Hands the places 0, 1, … in a list of tasks to the leaders of a job's groups, each to the first
/// that is free, and tells them all when one has stopped.
///
/// It works by making empty files in the work folder. A rank that dealt tasks out by messages would
/// answer only between its own steps, and MPI's one-sided counters need the same on most networks.
class Queue {
 public:
  Queue(WorkFolder folder, std::string token, int group, int groups, Index size);

  /// The group's next place; `size` if none is left.
  Index take();
  /// How many places have been taken by all groups.
  Index taken() const;

  void announce_stop() const noexcept;
  bool stop_announced() const;

 private:
  std::string ticket(Index place) const { return folder_.mark(token_, std::to_string(place)); }

  WorkFolder folder_;
  std::string token_;
  std::string stop_mark_;
  int groups_;
  Index size_;
  Index first_;  // each group's first place is its own number; −1 once that is taken
  Index next_;   // all before it are known to be taken
};

}  // namespace qpump
