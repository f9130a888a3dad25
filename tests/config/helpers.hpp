#pragma once

#include <gtest/gtest.h>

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

}  // namespace qpump
