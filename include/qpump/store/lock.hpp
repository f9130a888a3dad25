#pragma once

#include <memory>
#include <string>

namespace qpump {

class Descriptor;

/// Keeps a second job away from an output or a work folder, for as long as its process lives.
///
/// It is a file that names its holder, under the system's lock where there is one. Where there is
/// none, a holder on this machine is looked up; one on another machine cannot be, so the newcomer
/// takes over, and the earlier job finds out by require_held() before it next writes.
class Lock {
 public:
  /// Waits a moment for a holder that is dying, then throws an InputError that names it.
  /// `guarded` is what the lock protects, for messages.
  Lock(std::string path, const std::string& guarded, std::string token);
  Lock(const Lock&) = delete;
  Lock& operator=(const Lock&) = delete;
  ~Lock();

  /// The lock file of an output.
  static std::string of_output(const std::string& output);

  /// Throws an Error unless the job with that token still holds the lock. Any rank may ask.
  static void require_held(const std::string& path, const std::string& token);

  /// Such as "process 12 on node3"; empty if no live holder can be seen from here.
  static std::string holder(const std::string& path);

 private:
  bool try_to_take(const std::string& guarded);

  std::string path_;
  std::string token_;
  std::unique_ptr<Descriptor> file_;
};

}  // namespace qpump
