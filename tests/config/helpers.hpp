#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <functional>
#include <string>

#include "qpump/core/error.hpp"
#include "qpump/core/text.hpp"

namespace qpump {

/// Expects an InputError whose message holds each of the parts between the | signs.
inline void expect_refusal(const std::function<void()>& action, const std::string& parts,
                           const std::string& input = "") {
  try {
    action();
    ADD_FAILURE() << "not refused: " << input;
  } catch (const InputError& error) {
    for (const std::string& part : split(parts, '|')) {
      EXPECT_NE(std::string(error.what()).find(part), std::string::npos)
          << "input: " << input << "\nmessage: " << error.what() << "\nlacks: " << part;
    }
  }
}

/// A folder that goes with this object.
class Scratch {
 public:
  Scratch() { std::filesystem::create_directories(folder_); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  /// Returns the file's path.
  std::string write(const std::string& name, const std::string& bytes) const {
    std::ofstream(folder_ / name, std::ios::binary) << bytes;
    return folder_ / name;
  }

 private:
  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("qpump-config-" + std::to_string(getpid()));
};

}  // namespace qpump
