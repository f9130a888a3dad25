#include "krylov/error_monitor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "qpump/core/random.hpp"

namespace qpump {
namespace {

template <class Vector>
double squared_length(const Vector& vector) {
  double sum = 0;
  for (const Complex& value : vector) sum += std::norm(value);
  return sum;
}

/// |left − right|, less what rounding alone could cause.
template <class Vector>
double resolved_distance(Vector left, const Vector& right) {
  for (std::size_t i = 0; i < left.size(); ++i) left[i] -= right[i];
  return std::max(0.0, std::sqrt(squared_length(left)) - 2e-15 * std::sqrt(squared_length(right)));
}

}  // namespace

DoubledStep::DoubledStep(int order, const TermSum& sum, bool with_power)
    : whole(magnus_scheme(order), sum, with_power), first(whole), second(whole) {}

void DoubledStep::prepare(double time, double length) {
  whole.prepare(time, length);
  first.prepare(time, length / 2);
  second.prepare(time + length / 2, length / 2);
}

std::vector<double> local_scales(const TermSum& sum) {
  std::vector<double> scales;
  for (const Operator& term : sum.operators) {
    std::vector<double> on_mode(sum.lattice.modes());
    for (const FermionString& string : term) {
      for (const Ladder& factor : string.factors) {
        const Ladder creator{factor.mode, true};
        const bool counted = !factor.creates && std::ranges::count(string.factors, creator) > 0;
        if (!counted) on_mode[factor.mode] += std::abs(string.weight);
      }
    }
    scales.push_back(std::ranges::max(on_mode));
  }
  return scales;
}

double local_scale(std::span<const double> scales, std::span<const Complex> weights) {
  double largest = 0;
  for (std::size_t set = 0; set < weights.size(); set += scales.size()) {
    double sum = 0;
    for (std::size_t k = 0; k < scales.size(); ++k) {
      sum += std::sqrt(std::norm(weights[set + k])) * scales[k];
    }
    largest = std::max(largest, sum);
  }
  return largest;
}

ErrorMonitor::ErrorMonitor(const TermSum& sum) : terms_(sum.terms()) {
  const std::vector<double> scales = local_scales(sum);
  RandomStream random({}, "error monitor");
  for (int set = 0; set <= sum.tones(); ++set) {
    for (int k = 0; k < terms_; ++k) {
      // A constant has no scale, but its integral is a phase of the state, and a part of the work.
      const double scale = scales[k] == 0 && !sum.operators[k].empty()
                               ? std::abs(sum.operators[k].front().weight)
                               : scales[k];
      Square& matrix = matrices_.emplace_back();
      for (Vector& row : matrix) {
        for (Complex& value : row) value = std::polar(scale / size, random.uniform(0, two_pi));
      }
    }
  }
}

ErrorMonitor::Square ErrorMonitor::hermitian_sum(std::span<const Complex> weights,
                                                 int first) const {
  Square sum{};
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (weights[k] == 0.0) continue;
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) sum[i][j] += weights[k] * matrices_[first + k][i][j];
    }
  }
  Square result;
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) result[i][j] = sum[i][j] + std::conj(sum[j][i]);
  }
  return result;
}

void ErrorMonitor::propagate(const MagnusStages& stages, Path& path) const {
  for (int stage = 0; stage < stages.count(); ++stage) {
    const Square hamiltonian = hermitian_sum(stages.hamiltonian(stage), 0);
    const Square power = hermitian_sum(stages.power(stage), terms_);
    double square = 0;
    for (const Vector& row : hamiltonian) square += squared_length(row);
    const double phase = std::sqrt(square) * stages.length();
    const int pieces = 1 + static_cast<int>(std::min(phase, 1e6));
    for (int piece = 0; piece < pieces; ++piece) {
      Path term = path;
      double bound = 1;
      for (int degree = 1; bound > 1e-17 && degree < 24; ++degree) {
        Path next;
        const Complex factor(0, -stages.length() / (pieces * degree));
        for (int i = 0; i < size; ++i) {
          for (int j = 0; j < size; ++j) {
            next.state[i] += hamiltonian[i][j] * term.state[j];
            next.response[i] += hamiltonian[i][j] * term.response[j] + power[i][j] * term.state[j];
          }
          path.state[i] += next.state[i] *= factor;
          path.response[i] += next.response[i] *= factor;
        }
        term = next;
        bound *= phase / (pieces * degree);
      }
    }
  }
}

StepError ErrorMonitor::error(const DoubledStep& step) const {
  Path coarse;
  coarse.state[0] = 1;
  Path fine = coarse;
  propagate(step.whole, coarse);
  propagate(step.first, fine);
  propagate(step.second, fine);
  return {resolved_distance(coarse.state, fine.state),
          resolved_distance(coarse.response, fine.response)};
}

}  // namespace qpump
