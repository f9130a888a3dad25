#pragma once

namespace qpump {

/// From now on SIGUSR1, SIGTERM and a first SIGINT ask for a clean stop, and do not kill.
void catch_stop_signals();

/// Whether this process has had one of them.
bool stop_was_signalled();

/// Since this process started: the clock of --walltime.
double elapsed_seconds();

}  // namespace qpump
