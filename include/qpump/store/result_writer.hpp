#pragma once

#include <memory>
#include <string>
#include <vector>

#include "qpump/store/stored_state.hpp"

namespace qpump {

/// Writes a result file on one rank, a sample at a time. The file appears at commit(), whole, and
/// until then an earlier one of that name is untouched.
class ResultWriter {
 public:
  /// `tasks` are those that the file will hold.
  ResultWriter(const std::string& path, const Header& header, const std::vector<Task>& tasks);
  ~ResultWriter();

  /// Takes a sample's datasets, which have no sample axis. Any order works; by point is quickest.
  void write(Task task, const Arrays& datasets);
  /// Copies a state into the file.
  void keep(Task task, const StoredState& state);
  /// Every task must have been written.
  void commit();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace qpump
