#pragma once

#include <memory>
#include <string>
#include <vector>

#include "qpump/core/communicator.hpp"
#include "qpump/core/saved_state.hpp"
#include "qpump/store/header.hpp"

namespace qpump {

/// Reads a result file. Nothing here communicates, but for a kept state's `read`. Every failure is
/// an InputError that names the file and says whether it is missing, unfinished, damaged, of a
/// newer format, or not a qpump result.
class ResultFile {
 public:
  explicit ResultFile(const std::string& path);

  const std::string& path() const;
  const Header& header() const;
  int points() const { return static_cast<int>(header().points.size()); }
  const Parameters& parameters(int point) const { return header().points.at(point); }

  /// The indices of the finished samples that a point holds, ascending. There may be none; the
  /// point then has no datasets.
  const std::vector<Index>& samples(int point) const;

  /// Empty if the file holds every sample that was asked for. Otherwise a sentence for the user:
  /// that the file is unfinished, or one shard of several, and what to do about it.
  std::string shortfall() const;

  /// The datasets of a point, such as `time` and `observables/NAME`, without `sample`, the kept
  /// states and the scales that only number an axis.
  std::vector<std::string> names(int point) const;
  bool has(int point, const std::string& name) const;

  /// A whole dataset. If Array::per_sample is set, its first axis is `sample`.
  Array read(int point, const std::string& name) const;
  /// One sample's part of a dataset, with no sample axis; a shared dataset comes whole. `sample`
  /// is one of samples(point), not a position in it.
  Array read(int point, const std::string& name, Index sample) const;
  /// The same for every dataset.
  Arrays read_sample(int point, Index sample) const;

  bool has_state(int point, Index sample) const;
  /// A state kept by --keep-state, for the ranks of `communicator`. It may outlive this object.
  SavedState state(int point, Index sample, const Communicator& communicator) const;

 private:
  struct Parts;
  std::shared_ptr<Parts> parts_;
};

}  // namespace qpump
