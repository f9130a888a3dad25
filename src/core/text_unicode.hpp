#pragma once

#include <string>
#include <string_view>

namespace qpump {

/// Removes the first character of a text that is not empty, and returns it. A byte that starts no
/// UTF-8 sequence is read as Windows-1252.
char32_t take_code(std::string_view& text);

/// Appends a character as UTF-8.
void append_code(std::string& text, char32_t code);

}  // namespace qpump
