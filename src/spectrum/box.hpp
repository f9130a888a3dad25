#pragma once

#include <span>
#include <vector>

#include "qpump/core/types.hpp"

namespace qpump {

/// The points n of the frequency lattice with |nⱼ| ≤ radius, the last tone varying fastest.
/// Without a drive it is one point.
class Box {
 public:
  Box(int tones, int radius);

  int tones() const { return tones_; }
  int radius() const { return radius_; }
  int side() const { return 2 * radius_ + 1; }
  Index size() const { return size_; }

  std::span<const int> point(Index index) const {
    return std::span(coordinates_).subspan(index * tones_, tones_);
  }
  /// maxⱼ |nⱼ|
  int order(Index index) const;
  /// The index of point(index) − step, or −1 outside the box.
  Index behind(Index index, std::span<const int> step) const;
  /// The place of each n + shift in a periodic row-major grid of that side.
  std::vector<Index> places(int grid_side, int shift) const;

 private:
  int tones_;
  int radius_;
  Index size_;
  std::vector<int> coordinates_;
};

Index integer_power(Index base, int exponent);

/// n·v
double project(std::span<const int> point, std::span<const double> vector);

}  // namespace qpump
