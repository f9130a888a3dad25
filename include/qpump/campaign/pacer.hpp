#pragma once

#include <functional>
#include <optional>

#include "qpump/campaign/stop.hpp"
#include "qpump/core/communicator.hpp"

namespace qpump {

/// Decides when the ranks of a sample save it and when they stop. Rank 0's clock counts, and any
/// rank's wish to stop.
class Pacer {
 public:
  enum class Verdict { go_on, save, stop };

  struct Setup {
    double checkpoint_seconds = 600;
    std::optional<double> walltime_seconds;
    /// Whether this rank wants to stop, given the time. Called at each consultation.
    std::function<bool(double)> wants_stop = [](double) { return stop_was_signalled(); };
    std::function<double()> clock = elapsed_seconds;
  };

  Pacer(Setup setup, Communicator communicator);

  /// Collective. Whether to stop, rather than begin work that cannot be interrupted for that long.
  bool stop_before(double seconds);

  /// The guesses serve until a checkpoint, and an entropy after the start, have been timed.
  void begin_sample(double save_guess, double entropy_guess);

  /// The sample goes on, after its start or a checkpoint.
  void resume(bool entropy_is_next, double cycle);

  /// Collective, between steps. Where steps are short, most calls only count.
  Verdict ask(bool entropy_is_next, double cycle) {
    return --countdown_ > 0 && !entropy_is_next ? Verdict::go_on : consult(entropy_is_next, cycle);
  }

  /// A checkpoint has been written since the last verdict.
  void saved();

 private:
  Verdict consult(bool entropy_is_next, double cycle);
  Verdict by_the_clock(double now, bool entropy_is_next) const;
  bool out_of_time(double when) const;

  Setup setup_;
  Communicator communicator_;
  int stride_ = 1;  // calls of ask() for each consultation
  int countdown_ = 1;
  double consulted_at_ = 0;
  double saved_at_ = 0;
  double stride_seconds_ = 0;
  double save_seconds_ = 0;
  double entropy_guess_ = 0;
  std::optional<double> entropy_seconds_;
  std::optional<double> entropy_cycle_;  // of the entropy that is under way
};

}  // namespace qpump
