#pragma once

#include <string>

#include "qpump/core/error.hpp"

namespace qpump {

/// A file that is cut short or fails a checksum.
class DamagedFile : public InputError {
 public:
  using InputError::InputError;
};

/// A file with no sign of being qpump's. Under one of qpump's own names, that is damage.
class ForeignFile : public DamagedFile {
 public:
  using DamagedFile::DamagedFile;
};

/// Optional. Called before the Runtime is made, it lets a program end cleanly after a failed write.
void start_hdf5();

/// The error for a file that could not be written, with the remedy if the disk is full.
Error write_failure(const std::string& path, const std::string& cause);

/// Sixteen hexadecimal digits that no other process draws.
std::string unique_token();

/// `.NAME` + suffix, in the folder of the file NAME. A symbolic link is followed.
std::string hidden_sibling(const std::string& path, const std::string& suffix);

/// The text of a small file; empty if it cannot be read.
std::string read_note(const std::string& path);
/// Replaces a small file, whole.
void write_note(const std::string& path, const std::string& text);

/// Removes a file or an empty folder, if it is there and can be removed.
void discard(const std::string& path) noexcept;

/// Gives a file all its disk space now, where the file system can; throws if there is none.
void reserve_space(const std::string& path);

enum class Durability {
  synced,  ///< Survives a power cut.
  cached   ///< Survives a kill. After a power cut it may be damaged.
};

/// A file that appears whole or not at all: it is written under another name, then renamed.
class PendingFile {
 public:
  explicit PendingFile(const std::string& path);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile() { discard(temporary_); }

  /// Where to write.
  const std::string& temporary() const { return temporary_; }
  /// Puts the file in place. The one that it replaces is renamed to `previous`, if that is given.
  void commit(Durability durability = Durability::synced, const std::string& previous = {});

  /// Removes what killed writers of `path` left behind.
  static void discard_leftovers(const std::string& path);

 private:
  std::string path_;
  std::string temporary_;
};

}  // namespace qpump
