#include "qpump/krylov/exponential.hpp"

#include <algorithm>

namespace qpump {

PathAverage::PathAverage(DrivenOperator& terms, int count)
    : terms_(&terms), current_(count), passing_(count), sum_(count) {}

void PathAverage::move_to(std::span<const Complex> state) { terms_->expectations(state, current_); }

void PathAverage::clear() { std::fill(sum_.begin(), sum_.end(), 0); }

void PathAverage::add_current(double weight) {
  for (std::size_t k = 0; k < sum_.size(); ++k) sum_[k] += weight * current_[k];
}

void PathAverage::add(double weight, std::span<const Complex> state) {
  terms_->expectations(state, passing_);
  for (std::size_t k = 0; k < sum_.size(); ++k) sum_[k] += weight * passing_[k];
}

}  // namespace qpump
