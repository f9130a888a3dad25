#pragma once

#include "qpump/core/text.hpp"

namespace qpump {

/// The pieces between separators that are not empty.
inline std::vector<std::string> list_items(std::string_view text, char separator) {
  std::vector<std::string> items = split(text, separator);
  std::erase(items, "");
  return items;
}

}  // namespace qpump
