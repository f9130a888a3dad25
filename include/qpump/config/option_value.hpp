#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "qpump/core/types.hpp"

namespace qpump {

/// An option's value as the user wrote it. Each reading throws an InputError that says where the
/// value stands, what is wrong with it and what would do.
struct OptionValue {
  std::string text;
  std::string origin;  ///< What stands before the value: "--sites " or "a.ini, line 3: sites = ".

  double real() const;
  double real(double low, double high) const;
  double positive(double high) const;
  Index integer(Index low, Index high) const;
  bool boolean() const;
  /// The position of the value among `choices`, whatever its letter case.
  std::size_t choice(const std::vector<std::string>& choices) const;
  /// Seconds, or one of SLURM's M:S, H:M:S, D-H, D-H:M and D-H:M:S.
  double seconds() const;
  /// The items of a comma-separated list, which may stand in brackets.
  std::vector<OptionValue> items() const;
  std::vector<double> reals() const;

  /// Throws an InputError with the origin, the value and `reason`.
  [[noreturn]] void refuse(std::string_view reason) const;
};

/// A name as the option tables spell it: in lower case, and with `-` for `_`.
std::string option_name(std::string_view written);

}  // namespace qpump
