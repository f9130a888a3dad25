#pragma once

#include <array>
#include <span>
#include <vector>

#include "qpump/core/dense.hpp"

namespace qpump {

inline constexpr int max_pump_tones = 6;

/// The components along Γ₀ … Γ_D, padded with zeros.
using BandVector = std::array<double, max_pump_tones + 1>;

double dot(const BandVector& left, const BandVector& right);

/// A point of the torus, by the sines and cosines of its phases.
struct Angles {
  Angles(std::span<const double> theta, int tones);
  std::array<double, max_pump_tones> sines{};
  std::array<double, max_pump_tones> cosines{};
};

/// b(θ) = (m − Σⱼ cos θⱼ, sin θ₁, …, sin θ_D), at one point of the torus.
struct BandPoint {
  double length = 0;                                    ///< |b|
  BandVector unit{};                                    ///< b̂
  std::array<double, max_pump_tones> length_slope{};    ///< ∂|b|/∂θⱼ
  std::array<BandVector, max_pump_tones> unit_slope{};  ///< ∂b̂/∂θⱼ
};

/// The two bands P± = (1 ± b̂·Γ)/2 of one site, for D = 2, 4 or 6 tones.
class Bands {
 public:
  /// Throws an InputError for another D, and for a mass at which the gap closes.
  Bands(int tones, double mass);

  int tones() const { return tones_; }
  double mass() const { return mass_; }
  /// The modes on a site, 2^(D/2).
  int size() const { return 1 << (tones_ / 2); }
  /// Γ₀ … Γ_D
  const std::vector<Matrix>& gammas() const { return gammas_; }

  BandPoint at(const Angles& angles) const;
  BandPoint at(std::span<const double> theta) const { return at(Angles(theta, tones_)); }
  /// v·Γ
  Matrix along(const BandVector& vector) const;
  /// P₊ for sign = 1, P₋ for sign = −1.
  Matrix projector(const BandPoint& point, int sign) const;

 private:
  int tones_;
  double mass_;
  std::vector<Matrix> gammas_;
};

}  // namespace qpump
