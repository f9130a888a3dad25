#pragma once

#include <string>
#include <utility>
#include <vector>

namespace qpump {

/// What one sample needs, found without allocating it. Doubles, as a request may pass 2⁶⁴.
struct Footprint {
  double dimension = 0;
  double bytes_per_rank = 0;  ///< Peak on the fullest rank, without the program and libraries.
  double result_bytes = 0;    ///< One sample's share of the result file, without a kept state.
  double state_bytes = 0;     ///< The state in a checkpoint.
  int useful_ranks = 1;       ///< More ranks than this on one sample gain little.
  std::string refusal;        ///< Why no amount of memory would do, and the remedy; or empty.
  std::string remedy;         ///< A sentence on what to change in the problem if memory is short.
  std::vector<std::pair<std::string, std::string>> details;  ///< Further lines of a dry run.
};

}  // namespace qpump
