#include "model/strip_hops.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "qpump/core/error.hpp"

namespace qpump {
namespace {

constexpr int max_reach = 500;

/// The harmonics in θ₁ fall as e^(−rate × l), where rate is the distance from the real axis to the
/// nearest zero of |b|². With M = m − Σ cos θⱼ and S = Σ sin² θⱼ over the other phases, it lies at
/// cosh(rate) = (1 + M² + S)/2|M|. This finds the other phases at which it is nearest.
Phases slowest_phases(double mass) {
  constexpr int steps = 24;
  Phases slowest{};
  double least = HUGE_VAL;
  for (int point = 0; point < (steps + 1) * (steps + 1) * (steps + 1); ++point) {
    Phases theta{};
    double rest = mass;
    double square = 0;
    for (int j = 1, digits = point; j < 4; ++j, digits /= steps + 1) {
      theta[j] = two_pi / 2 * (digits % (steps + 1)) / steps;
      rest -= std::cos(theta[j]);
      square += std::pow(std::sin(theta[j]), 2);
    }
    const double cosh = (1 + rest * rest + square) / (2 * std::abs(rest));
    if (cosh < least) {
      least = cosh;
      slowest = theta;
    }
  }
  return slowest;
}

/// The shortest reach at which the hops left out, acting for a whole cycle at the phases where they
/// are largest, stay within the tolerance.
int choose_reach(const PumpSample& pump, const std::vector<SiteTerm>& terms) {
  constexpr int grid = 4 * max_reach;
  const std::size_t count = terms.size();
  Phases theta = slowest_phases(pump.mass);
  std::vector<double> values(grid * count);
  for (int point = 0; point < grid; ++point) {
    theta[0] = two_pi * point / grid;
    evaluate_site_terms(pump, terms, theta, std::span(values).subspan(point * count), {});
  }
  double splitting = 0;
  for (int x = 0; x < pump.sites; ++x) {
    splitting = std::max(splitting, std::abs(pump.onsite_plus[x] - pump.onsite_minus[x]) / 2);
  }
  const auto strength = [&](int length) {
    std::vector<Complex> harmonics(count);
    for (int point = 0; point < grid; ++point) {
      const Complex phase = std::polar(1.0 / grid, two_pi * (point * length % grid) / grid);
      for (std::size_t k = 0; k < count; ++k) harmonics[k] += phase * values[point * count + k];
    }
    double square = 0;
    for (std::size_t k = 0; k < count; ++k) {
      const double norm = frobenius_norm(terms[k].uniform + splitting * terms[k].band) +
                          2 * frobenius_norm(terms[k].hop);
      square += std::norm(harmonics[k]) * norm * norm / 4;
    }
    return std::sqrt(square);
  };
  const double allowed = std::max(pump.hop_tolerance / cycle_time(pump.omega), 1e-14);
  for (int reach = 2; reach < max_reach; ++reach) {
    if (strength(reach + 1) + strength(reach + 2) < allowed) return reach;
  }
  throw InputError(
      "the gap at this --mass is so small that the strip's hops reach past 500 rows; move --mass "
      "away from the nearest even number, or raise --tolerance");
}

}  // namespace

StripHops::StripHops(PumpSample pump)
    : pump_(std::move(pump)),
      terms_(site_terms(pump_)),
      reach_(choose_reach(pump_, terms_)),
      grid_(2 * reach_ + 2) {  // what it folds onto the kept hops is smaller than what is cut
  const Index width = pump_.width;
  std::map<std::pair<int, int>, std::size_t> link_of;
  std::map<Index, std::vector<Hop>> by_midpoint;
  for (int from = 0; from < width; ++from) {
    for (int length = -reach_; length <= reach_; ++length) {
      const auto to = static_cast<int>(((from + length) % width + width) % width);
      if (!pump_.periodic_y && to != from + length) continue;
      const auto [entry, is_new] = link_of.try_emplace({to, from}, links_.size());
      if (is_new) links_.push_back({to, from});
      // B (y + l/2), in units of π/L_y
      const Index shift = Index{pump_.flux_quanta} * (2 * from + length) % (2 * width);
      by_midpoint[(shift + 2 * width) % (2 * width)].push_back({length, entry->second});
    }
  }
  for (auto& [shift, hops] : by_midpoint) {
    midpoints_.push_back({two_pi * static_cast<double>(shift) / (2 * width), std::move(hops)});
  }
}

void StripHops::weights(std::span<const double> theta, std::span<Complex> result) const {
  accumulate(theta, false, result);
}

void StripHops::power(std::span<const double> theta, std::span<Complex> result) const {
  accumulate(theta, true, result);
}

void StripHops::accumulate(std::span<const double> theta, bool as_power,
                           std::span<Complex> result) const {
  const std::size_t count = terms_.size();
  const std::size_t width = as_power ? 4 * count : count;
  std::vector<double> values(count);
  std::vector<double> samples(grid_ * width);  // the functions, or their three other slopes too
  std::vector<Complex> roots(grid_);
  for (int point = 0; point < grid_; ++point) {
    roots[point] = std::polar(1.0 / grid_, two_pi * point / grid_);
  }
  std::vector<Complex> turns(reach_ + 1);
  for (int length = 0; length <= reach_; ++length) {
    turns[length] = std::polar(1.0, -length * theta[0]);
  }
  std::vector<Complex> harmonics((reach_ + 1) * width);
  std::vector<bool> known(reach_ + 1);
  std::fill(result.begin(), result.end(), 0);

  for (const Midpoint& midpoint : midpoints_) {
    for (int point = 0; point < grid_; ++point) {
      const Phases at{two_pi * point / grid_, theta[1] + midpoint.shift, theta[2], theta[3]};
      const auto row = std::span(samples).subspan(point * width, width);
      evaluate_site_terms(pump_, terms_, at, values, as_power ? row : std::span<double>());
      std::copy(values.begin(), values.end(), row.begin());  // θ₁ enters by the phase alone
    }
    std::fill(known.begin(), known.end(), false);
    for (const auto& [length, link] : midpoint.hops) {
      const int order = std::abs(length);
      Complex* harmonic = &harmonics[order * width];
      if (!known[order]) {
        known[order] = true;
        std::fill_n(harmonic, width, 0);
        for (int point = 0; point < grid_; ++point) {
          const Complex phase = roots[point * order % grid_] * turns[order];
          for (std::size_t i = 0; i < width; ++i) harmonic[i] += phase * samples[point * width + i];
        }
      }
      for (std::size_t j = 0; j < width / count; ++j) {
        Complex factor = as_power ? -pump_.omega[j] : 1;
        if (as_power && j == 0) factor *= Complex(0, -length);
        for (std::size_t k = 0; k < count; ++k) {
          const Complex value = harmonic[j * count + k];
          result[j * size() + link * count + k] += factor * (length < 0 ? std::conj(value) : value);
        }
      }
    }
  }
}

}  // namespace qpump
