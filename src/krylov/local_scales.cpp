#include "krylov/local_scales.hpp"

#include <algorithm>
#include <cmath>

namespace qpump {
namespace {

std::vector<double> on_each_mode(const Operator& term, int modes) {
  std::vector<double> scales(modes);
  std::vector<Complex> potential(modes);
  for (const FermionString& string : term) {
    const std::vector<Ladder>& factors = string.factors;
    if (factors.size() == 2 && factors[0].mode == factors[1].mode) {
      potential[factors[0].mode] += string.weight;
      continue;
    }
    for (const Ladder& factor : factors) {
      const bool counted =
          !factor.creates && std::ranges::count(factors, Ladder{factor.mode, true}) > 0;
      if (!counted) scales[factor.mode] += std::abs(string.weight);
    }
  }
  const Complex lowest =
      std::ranges::min(potential, {}, [](Complex value) { return value.real(); });
  for (int mode = 0; mode < modes; ++mode) scales[mode] += std::abs(potential[mode] - lowest);
  return scales;
}

}  // namespace

LocalScales::LocalScales(const TermSum& sum) : sums_(sum.lattice.modes()) {
  for (const Operator& term : sum.operators) {
    scales_.push_back(on_each_mode(term, sum.lattice.modes()));
  }
}

double LocalScales::of_term(int term) const { return std::ranges::max(scales_[term]); }

double LocalScales::of_sum(std::span<const Complex> weights) const {
  double largest = 0;
  for (std::size_t set = 0; set < weights.size(); set += scales_.size()) {
    std::ranges::fill(sums_, 0);
    for (std::size_t k = 0; k < scales_.size(); ++k) {
      const double size = std::sqrt(std::norm(weights[set + k]));
      for (std::size_t mode = 0; mode < sums_.size(); ++mode)
        sums_[mode] += size * scales_[k][mode];
    }
    largest = std::max(largest, std::ranges::max(sums_));
  }
  return largest;
}

}  // namespace qpump
