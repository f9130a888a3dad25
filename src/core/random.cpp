#include "qpump/core/random.hpp"

#include <Random123/philox.h>

#include <cmath>

namespace qpump {
namespace {

/// 64-bit FNV-1a
std::uint64_t hash(std::string_view text) {
  std::uint64_t value = 0xcbf29ce484222325;
  for (const unsigned char letter : text) value = (value ^ letter) * 0x100000001b3;
  return value;
}

}  // namespace

RandomStream::RandomStream(SampleId sample, std::string_view purpose)
    : sample_(sample), purpose_(hash(purpose)) {}

std::uint64_t RandomStream::bits() {
  return r123::Philox4x64()({{counter_++, purpose_, 0, 0}}, {{sample_.seed, sample_.index}})[0];
}

double RandomStream::uniform(double low, double high) {
  return low + (high - low) * std::ldexp(static_cast<double>(bits() >> 11), -53);
}

std::uint64_t RandomStream::below(std::uint64_t count) {
  const std::uint64_t excess = -count % count;  // 2⁶⁴ mod count
  std::uint64_t value = bits();
  while (value < excess) value = bits();
  return value % count;
}

double RandomStream::normal() {
  const double radius = std::sqrt(-2 * std::log(1 - uniform()));
  return radius * std::cos(uniform(0, two_pi));
}

}  // namespace qpump
