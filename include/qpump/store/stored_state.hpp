#pragma once

#include <string>

#include "qpump/core/communicator.hpp"
#include "qpump/core/saved_state.hpp"
#include "qpump/store/header.hpp"

namespace qpump {

/// Where a state lies: in a checkpoint, a finished sample or a result file.
struct StoredState {
  std::string path;
  std::string group = "/";
};

/// The place of a kept state in a result file.
StoredState kept_state(const std::string& result_path, Task task);

/// All but the state vector.
Arrays read_control(const StoredState& state);

/// Collective. Checks the whole state, with no more than a small buffer, and gives access to it.
/// Throws a DamagedFile on every rank if the check fails.
SavedState load_state(const StoredState& state, const Communicator& communicator);

}  // namespace qpump
