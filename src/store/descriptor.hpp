#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <string>

namespace qpump {

/// An open file; negative, with errno set, if opening failed.
class Descriptor {
 public:
  Descriptor(const std::string& path, int flags)
      : number_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    const int earlier = errno;
    if (number_ >= 0) ::close(number_);
    errno = earlier;
  }
  operator int() const { return number_; }

  /// Makes `text` all that the file holds.
  bool write_whole(const std::string& text) const {
    if (number_ < 0 || ftruncate(number_, 0) != 0) return false;
    errno = ENOSPC;  // which is what a short write means
    return pwrite(number_, text.data(), text.size(), 0) == static_cast<ssize_t>(text.size());
  }

 private:
  int number_;
};

}  // namespace qpump
