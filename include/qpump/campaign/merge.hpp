#pragma once

#include <string>
#include <vector>

namespace qpump {

struct MergeRequest {
  std::vector<std::string> inputs;  ///< Result files. Their work folders are read too.
  std::string output;
  std::string work_dir;  ///< Of the inputs; found from each if empty.
  bool partial = false;  ///< Accept a set with samples missing.
  bool overwrite = false;
  bool update = false;  ///< Replace the output only if the shards have all that it holds.
};

/// Joins shards into the file that one run would have made, and returns a line that says so.
/// Throws an InputError that names what is missing, doubled or mismatched. Does not communicate.
std::string merge_results(const MergeRequest& request);

}  // namespace qpump
