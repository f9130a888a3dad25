#include "spectrum/box.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>

namespace qpump {

Box::Box(int tones, int radius)
    : tones_(tones),
      radius_(radius),
      size_(integer_power(side(), tones)),
      coordinates_(size_ * tones) {
  for (Index index = 0; index < size_; ++index) {
    Index rest = index;
    for (int tone = tones - 1; tone >= 0; --tone, rest /= side()) {
      coordinates_[index * tones + tone] = static_cast<int>(rest % side()) - radius;
    }
  }
}

int Box::order(Index index) const {
  int largest = 0;
  for (const int n : point(index)) largest = std::max(largest, std::abs(n));
  return largest;
}

Index Box::behind(Index index, std::span<const int> step) const {
  const std::span<const int> start = point(index);
  Index result = 0;
  for (int tone = 0; tone < tones_; ++tone) {
    const int n = start[tone] - step[tone];
    if (std::abs(n) > radius_) return -1;
    result = result * side() + n + radius_;
  }
  return result;
}

std::vector<Index> Box::places(int grid_side, int shift) const {
  std::vector<Index> result(size_);
  for (Index index = 0; index < size_; ++index) {
    for (const int n : point(index)) {
      result[index] = result[index] * grid_side + ((n + shift) % grid_side + grid_side) % grid_side;
    }
  }
  return result;
}

Index integer_power(Index base, int exponent) {
  Index result = 1;
  for (int i = 0; i < exponent; ++i) result *= base;
  return result;
}

double project(std::span<const int> point, std::span<const double> vector) {
  return std::inner_product(point.begin(), point.end(), vector.begin(), 0.0);
}

}  // namespace qpump
