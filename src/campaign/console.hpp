#pragma once

#include <set>
#include <string>

#include "qpump/core/communicator.hpp"

namespace qpump {

/// A job's words on standard error. Rank 0 speaks for all.
class Console {
 public:
  Console(Communicator world, bool quiet);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { end_line(); }

  /// A line, unless the job is quiet.
  void note(const std::string& text);

  /// Each different warning is printed once: at once on rank 0, and else at collect_warnings().
  void warn(const std::string& text);
  /// Collective.
  void collect_warnings();
  /// A warning that no other rank can have, printed at once from this one.
  void alert(const std::string& text);

  /// On a terminal, several times a second. In a log, ever more rarely, down to every ten minutes.
  bool progress_is_due(double now) const { return speaks_ && now >= next_progress_; }
  /// `done` is the part of this job's work that is done, from 0 to 1.
  void progress(const std::string& place, double done, double now);
  /// Ends a terminal's progress line.
  void end_line();

 private:
  Communicator world_;
  bool speaks_;
  bool terminal_;
  bool line_is_open_ = false;
  double start_;
  double next_progress_;
  double done_ = 0;
  std::set<std::string> warnings_;
};

}  // namespace qpump
