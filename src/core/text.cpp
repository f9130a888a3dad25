#include "qpump/core/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

#include "core/text_unicode.hpp"

namespace qpump {
namespace {

bool is_invisible(char32_t code) {
  return code == 0xad || (code >= 0x200b && code <= 0x200f) || (code >= 0x202a && code <= 0x202e) ||
         code == 0x2060 || code == 0xfeff;
}

/// The ASCII character that `code` stands in for, or `code` itself.
char32_t plain_code(char32_t code) {
  if (code == 0xa0 || (code >= 0x2000 && code <= 0x200a) || code == 0x202f || code == 0x205f ||
      code == 0x3000) {
    return ' ';
  }
  if ((code >= 0x2010 && code <= 0x2015) || code == 0x2212) return '-';
  if (code >= 0x2018 && code <= 0x201b) return '\'';
  if (code >= 0x201c && code <= 0x201f) return '"';
  if (code >= 0xff01 && code <= 0xff5e) return code - 0xff01 + '!';
  return code;
}

bool is_blank(char32_t code) {
  return plain_code(code) == ' ' || (code >= '\t' && code <= '\r') || is_invisible(code);
}

/// Insertions, deletions, changes and swaps of neighbours that turn one text into the other.
std::size_t edit_distance(std::string_view left, std::string_view right) {
  std::vector<std::size_t> older(right.size() + 1);
  std::vector<std::size_t> old(right.size() + 1);
  std::vector<std::size_t> row(right.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= left.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= right.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (left[i - 1] != right[j - 1])});
      if (i > 1 && j > 1 && left[i - 1] == right[j - 2] && left[i - 2] == right[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string plain_text(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const char32_t code = take_code(text);
    if (!is_invisible(code)) append_code(plain, plain_code(code));
  }
  return plain;
}

std::string trimmed(std::string_view text) {
  const char* begin = nullptr;
  const char* end = nullptr;
  while (!text.empty()) {
    const char* here = text.data();
    if (is_blank(take_code(text))) continue;
    if (begin == nullptr) begin = here;
    end = text.data();
  }
  return begin == nullptr ? std::string() : std::string(begin, end);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  while (true) {
    const std::size_t end = text.find(separator);
    pieces.push_back(trimmed(text.substr(0, end)));
    if (end == std::string_view::npos) return pieces;
    text.remove_prefix(end + 1);
  }
}

std::string join(std::span<const std::string> pieces, std::string_view separator) {
  std::string whole;
  for (const std::string& piece : pieces) {
    if (&piece != pieces.data()) whole += separator;
    whole += piece;
  }
  return whole;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 100;
  std::string shown;
  while (!text.empty() && shown.size() < longest) {
    const char32_t code = take_code(text);
    append_code(shown, code < ' ' || (code >= 0x7f && code < 0xa0) ? U' ' : code);
  }
  return text.empty() ? shown : shown + "...";
}

std::string suggestion(std::string_view name, std::span<const std::string> known,
                       std::string_view prefix) {
  const std::string wanted = lower_case(name.substr(0, 64));
  std::size_t least = std::max<std::size_t>(1, (wanted.size() + 1) / 3) + 1;
  const std::string* nearest = nullptr;
  for (const std::string& candidate : known) {
    const std::string lower = lower_case(candidate);
    std::size_t distance = edit_distance(wanted, lower);
    if (wanted.size() >= 3 && lower.starts_with(wanted)) {
      distance = std::min<std::size_t>(distance, 1);
    }
    if (distance < std::min(least, wanted.size())) {
      least = distance;
      nearest = &candidate;
    }
  }
  return nearest == nullptr ? "" : " Did you mean " + std::string(prefix) + *nearest + "?";
}

std::optional<double> parse_real(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  std::string number = lower_case(text);
  std::ranges::replace(number, 'd', 'e');
  double value = 0;
  const char* end = number.data() + number.size();
  const auto [stop, problem] = std::from_chars(number.data(), end, value);
  if (problem != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value + 0.0;  // −0 becomes 0
}

std::string format_real(double value) {
  std::array<char, 32> text{};
  char* const last = text.data() + text.size();
  const bool whole = value == std::trunc(value) && std::abs(value) < 1e15;
  return {text.data(), whole ? std::to_chars(text.data(), last, static_cast<long long>(value)).ptr
                             : std::to_chars(text.data(), last, value).ptr};
}

}  // namespace qpump
