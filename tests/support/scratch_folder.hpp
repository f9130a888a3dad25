#pragma once

#include <filesystem>
#include <fstream>
#include <string>

#include "qpump/core/communicator.hpp"
#include "qpump/store/files.hpp"

namespace qpump {

/// A new folder that the ranks of a communicator share. Making and removing it are collective.
class ScratchFolder {
 public:
  explicit ScratchFolder(Communicator communicator = Communicator::self())
      : communicator_(std::move(communicator)),
        path_(std::filesystem::temp_directory_path() / ("qpump-test-" + unique_token())) {
    if (communicator_.rank() == 0) std::filesystem::create_directory(path_);
    communicator_.broadcast(path_);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    MPI_Barrier(communicator_.handle());
    std::error_code error;
    if (communicator_.rank() == 0) std::filesystem::remove_all(path_, error);
  }

  const std::string& path() const { return path_; }
  std::string operator/(const std::string& name) const { return path_ + '/' + name; }
  /// Returns the file's path.
  std::string write(const std::string& name, const std::string& bytes) const {
    std::ofstream(*this / name, std::ios::binary) << bytes;
    return *this / name;
  }

 private:
  Communicator communicator_;
  std::string path_;
};

}  // namespace qpump
