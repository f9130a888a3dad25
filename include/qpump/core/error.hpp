#pragma once

#include <stdexcept>

namespace qpump {

/// A failure during the work: exit code 1.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad input: exit code 2. The message names the cause and the remedy.
class InputError : public Error {
 public:
  using Error::Error;
};

}  // namespace qpump
