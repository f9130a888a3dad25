#pragma once

#include <optional>
#include <string>

namespace qpump {

/// The memory that the processes of a job may use between them on one node.
struct MemoryLimit {
  double bytes = 0;
  std::string source;  ///< What sets it, such as "the job's cgroup limit".
};

/// The lowest limit of this process's cgroup and of those above it, in version 1 or 2. `root`
/// stands before /proc and /sys.
std::optional<double> cgroup_memory_limit(const std::string& root = "");

/// The tightest of the node's free memory, the cgroup's limit and `ulimit -v`, for `processes`
/// like this one. The environment variable QPUMP_NODE_MEMORY, in GiB, replaces them all.
MemoryLimit memory_limit(int processes);

/// What this process holds now, its libraries included.
double resident_bytes();

/// Such as "1.25 GiB".
std::string format_bytes(double bytes);

}  // namespace qpump
