#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

#include "qpump/analysis/resampling.hpp"
#include "qpump/core/random.hpp"

namespace qpump::test {

inline constexpr Resampling few_resamplings{80, 1};

/// `row` gets a stream that belongs to the trial and the sample, as a disorder realization does.
inline Ensemble draw_ensemble(int trial, int samples,
                              const std::function<std::vector<double>(RandomStream&)>& row) {
  Ensemble ensemble;
  for (int sample = 0; sample < samples; ++sample) {
    RandomStream stream({static_cast<std::uint64_t>(trial), static_cast<std::uint64_t>(sample)},
                        "synthetic");
    ensemble.samples.push_back(sample);
    ensemble.rows.push_back(row(stream));
  }
  return ensemble;
}

/// One standard error should cover the truth 68% of the time, and two 95%. The margins are three
/// binomial deviations, plus 0.02 for Student's wider tails.
inline void expect_honest_errors(double truth, int trials,
                                 const std::function<Estimate(int trial)>& estimate) {
  double within_one = 0;
  double within_two = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const Estimate found = estimate(trial);
    ASSERT_TRUE(found.value && found.error) << found.reason;
    const double distance = std::abs(*found.value - truth) / *found.error;
    within_one += distance < 1 ? 1.0 / trials : 0;
    within_two += distance < 2 ? 1.0 / trials : 0;
  }
  const auto margin = [&](double p) { return 3 * std::sqrt(p * (1 - p) / trials) + 0.02; };
  EXPECT_NEAR(within_one, 0.683, margin(0.683));
  EXPECT_NEAR(within_two, 0.954, margin(0.954));
  ::testing::Test::RecordProperty("within_one_error", std::to_string(within_one));
  ::testing::Test::RecordProperty("within_two_errors", std::to_string(within_two));
}

inline void expect_no_number(const Estimate& estimate, const std::string& words) {
  EXPECT_FALSE(estimate.value || estimate.error);
  EXPECT_NE(estimate.reason.find(words), std::string::npos) << estimate.reason;
}

}  // namespace qpump::test
