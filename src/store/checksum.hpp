#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <string_view>

namespace qpump {

/// One word's term of a checksum: SplitMix64's output function, which is one-to-one, so any change
/// to a single word changes the sum.
inline std::uint64_t checksum_term(std::uint64_t word, std::uint64_t position) {
  std::uint64_t z = word + (position + 1) * 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31U);
}

/// The checksums of an array's pieces add up to that of the whole, however it is divided.
inline std::uint64_t checksum(std::span<const double> values, std::uint64_t first_position) {
  std::uint64_t sum = 0;
  for (const double value : values) {
    sum += checksum_term(std::bit_cast<std::uint64_t>(value), first_position++);
  }
  return sum;
}

inline std::uint64_t checksum(std::string_view text) {
  std::uint64_t sum = 0;
  std::uint64_t position = 0;
  for (const unsigned char letter : text) sum += checksum_term(letter, position++);
  return sum;
}

}  // namespace qpump
