#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace qpump {

/// The largest configuration or model file.
inline constexpr std::size_t max_text_bytes = std::size_t{16} << 20;

/// Bytes as UTF-8 with "\n" line ends. It takes UTF-8, UTF-16 and UTF-32, with or without a
/// byte-order mark, and any line ends; a byte that is not UTF-8 is read as Windows-1252. Throws an
/// InputError that names `source` if the bytes are not text.
std::string decode_text(std::string_view bytes, const std::string& source);

/// A file through decode_text. Throws an InputError, in which `role` says what the file is for, if
/// it cannot be read or is larger than max_text_bytes.
std::string read_text_file(const std::string& path, std::string_view role);

/// Undoes what word processors do to UTF-8 text: no-break spaces, minus signs, dashes, curly quotes
/// and full-width forms become ASCII, and invisible characters go.
std::string plain_text(std::string_view text);

/// Without the spaces at both ends, no-break and invisible ones included.
std::string trimmed(std::string_view text);
std::string lower_case(std::string_view text);
/// The trimmed pieces between separators; an empty text has one empty piece.
std::vector<std::string> split(std::string_view text, char separator);
std::string join(std::span<const std::string> pieces, std::string_view separator);

/// Text for a message: on one line, without control characters, and cut short if it is long.
std::string excerpt(std::string_view text);

/// " Did you mean PREFIXname?" for the known name nearest to `name`; empty if none is near.
std::string suggestion(std::string_view name, std::span<const std::string> known,
                       std::string_view prefix = "");

/// A finite decimal number that fills the text, Fortran's 1.0d-8 included, in any locale.
std::optional<double> parse_real(std::string_view text);

/// The shortest text that parse_real reads back exactly.
std::string format_real(double value);

}  // namespace qpump
