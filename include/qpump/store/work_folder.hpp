#pragma once

#include <string>
#include <vector>

#include "qpump/store/header.hpp"

namespace qpump {

enum class PartKind { sample, checkpoint, previous_checkpoint };

/// The names of an unfinished run's files. A folder that the user chose may hold other things, and
/// the parts of other outputs, so there each name begins with the output's.
class WorkFolder {
 public:
  /// An empty `folder` is the default, OUTPUT.work.
  WorkFolder(std::string output, const std::string& folder);
  /// The folder that the last job on this output used.
  static WorkFolder find(const std::string& output);

  const std::string& output() const { return output_; }
  const std::string& path() const { return folder_; }
  bool is_default() const { return prefix_.empty(); }
  std::string part(PartKind kind, Task task) const;
  std::string lock() const { return file("lock"); }
  /// An empty file by which the ranks of one job tell each other something.
  std::string mark(const std::string& token, const std::string& name) const;

  /// The tasks that have such a part.
  std::vector<Task> list(PartKind kind) const;

  std::string header_path() const;
  bool has_header() const;
  Header header() const;
  /// Writes the header, and beside the output a note of where the folder is, if not the default.
  void begin(const Header& header) const;

  /// Renames a damaged part, so that it is no longer read but can still be looked at.
  static void set_aside(const std::string& part);
  /// Removes marks and half-written files.
  void discard_leftovers() const;
  /// Removes all that runs on this output put there, but for the lock.
  void clear() const;

 private:
  std::string file(const std::string& name) const;
  /// The names in the folder that start with the prefix, without it.
  std::vector<std::string> names(const std::string& start = {}) const;

  std::string output_;
  std::string folder_;
  std::string prefix_;
};

}  // namespace qpump
