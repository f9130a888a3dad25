#include "qpump/campaign/pacer.hpp"

#include <algorithm>
#include <array>

namespace qpump {
namespace {

/// The ranks consult about this often, or at each step if steps take longer.
constexpr double consultation_seconds = 0.002;
/// This bounds the delay if steps suddenly grow slow.
constexpr int longest_stride = 64;
/// An entropy this long gets a checkpoint first, where that adds at most 2% to the time.
constexpr double long_entropy_seconds = 10;
constexpr double work_for_each_save = 50;

}  // namespace

Pacer::Pacer(Setup setup, Communicator communicator)
    : setup_(std::move(setup)), communicator_(std::move(communicator)) {}

bool Pacer::out_of_time(double when) const {
  return setup_.walltime_seconds && when + 2 * save_seconds_ >= *setup_.walltime_seconds;
}

bool Pacer::stop_before(double seconds) {
  const double now = setup_.clock();
  return communicator_.any(setup_.wants_stop(now) ||
                           (communicator_.rank() == 0 && out_of_time(now + seconds)));
}

void Pacer::begin_sample(double save_guess, double entropy_guess) {
  stride_ = countdown_ = 1;
  stride_seconds_ = 0;
  saved_at_ = setup_.clock();
  save_seconds_ = save_guess;
  entropy_guess_ = entropy_guess;
  entropy_seconds_.reset();
}

void Pacer::resume(bool entropy_is_next, double cycle) {
  consulted_at_ = setup_.clock();
  entropy_cycle_ = entropy_is_next ? std::optional(cycle) : std::nullopt;
  if (entropy_is_next) countdown_ = 1;
}

void Pacer::saved() {
  saved_at_ = setup_.clock();
  save_seconds_ = saved_at_ - consulted_at_;
}

Pacer::Verdict Pacer::by_the_clock(double now, bool entropy_is_next) const {
  // A guess is reason enough for a checkpoint, but not for giving up the rest of a job's time.
  if (out_of_time(now + (entropy_is_next ? entropy_seconds_.value_or(0) : stride_seconds_))) {
    return Verdict::stop;
  }
  const double entropy = entropy_is_next ? entropy_seconds_.value_or(entropy_guess_) : 0;
  const double at_risk = now - saved_at_ + entropy;
  const bool due =
      at_risk >= setup_.checkpoint_seconds ||
      (entropy >= long_entropy_seconds && at_risk >= work_for_each_save * save_seconds_);
  return due ? Verdict::save : Verdict::go_on;
}

Pacer::Verdict Pacer::consult(bool entropy_is_next, double cycle) {
  const double now = setup_.clock();
  const double passed = now - consulted_at_;
  int stride = stride_;
  if (!entropy_cycle_) {
    stride_seconds_ = passed;
    stride = passed < consultation_seconds
                 ? std::min(2 * stride_, longest_stride)
                 : static_cast<int>(stride_ * consultation_seconds / passed);
  } else if (*entropy_cycle_ > 0 && !(entropy_is_next && cycle == *entropy_cycle_)) {
    entropy_seconds_ = passed;  // it is done, and is not the initial state's, which is no guide
  }
  std::array<int, 2> agreed{0, 1};  // the verdict and the stride; the largest of each wins
  if (communicator_.rank() == 0) {
    agreed = {static_cast<int>(by_the_clock(now, entropy_is_next)), std::max(stride, 1)};
  }
  if (setup_.wants_stop(now)) agreed[0] = static_cast<int>(Verdict::stop);
  check_mpi(
      MPI_Allreduce(MPI_IN_PLACE, agreed.data(), 2, MPI_INT, MPI_MAX, communicator_.handle()));
  stride_ = countdown_ = agreed[1];
  resume(entropy_is_next, cycle);
  return static_cast<Verdict>(agreed[0]);
}

}  // namespace qpump
