#include "qpump/campaign/stop.hpp"

#include <atomic>
#include <chrono>
#include <csignal>

#include "qpump/core/error.hpp"

namespace qpump {
namespace {

std::atomic<bool> signalled = false;  // any of MPI's threads may take the signal
const auto process_start = std::chrono::steady_clock::now();

}  // namespace

void catch_stop_signals() {
  for (const int number : {SIGUSR1, SIGTERM, SIGINT}) {
    struct sigaction action {};
    action.sa_handler = [](int) { signalled = true; };
    action.sa_flags = static_cast<int>(number == SIGINT ? SA_RESTART | SA_RESETHAND : SA_RESTART);
    if (sigaction(number, &action, nullptr) != 0) throw Error("cannot catch signals");
  }
}

bool stop_was_signalled() { return signalled; }

double elapsed_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - process_start).count();
}

}  // namespace qpump
