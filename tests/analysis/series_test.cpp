#include "qpump/analysis/series.hpp"

#include <limits>

#include "analysis/synthetic.hpp"

namespace qpump::test {
namespace {

/// A random walk with a drift, after a transient: successive records are far from independent.
Series drifting_walks(int trial, int samples, double drift, double noise) {
  Series series;
  for (int record = 0; record <= 60; ++record) series.time.push_back(record);
  series.values = draw_ensemble(trial, samples, [&](RandomStream& stream) {
    std::vector<double> row{0};
    for (int record = 1; record <= 60; ++record) {
      row.push_back(row.back() + (record < 20 ? 5 : drift) + noise * stream.normal());
    }
    return row;
  });
  return series;
}

TEST(Resampling, GivesTheStandardErrorOfAMean) {
  const Estimate mean = column_means({{0, 1, 2}, {{1}, {2}, {6}}}, {20000, 1})[0];
  EXPECT_DOUBLE_EQ(*mean.value, 3);
  EXPECT_NEAR(*mean.error, std::sqrt(7.0 / 3), 0.03);
}

TEST(Resampling, NoiseThatPointsShareCancels) {
  const auto difference = [](const Rows& means) { return std::vector{means[1][0] - means[0][0]}; };
  std::vector<Ensemble> points{{{0, 1, 2}, {{1}, {2}, {6}}}, {{0, 1, 2}, {{2}, {3}, {7}}}};
  EXPECT_LT(*resample(points, difference, {}, "")[0].error, 1e-12);
  points[1].samples = {3, 4, 5};
  EXPECT_NEAR(*resample(points, difference, {20000, 1}, "")[0].error, std::sqrt(14.0 / 3), 0.05);
}

TEST(Resampling, FollowsItsSeed) {
  const Ensemble ensemble{{0, 1, 2}, {{1}, {2}, {6}}};
  EXPECT_EQ(column_means(ensemble, {50, 1})[0].error, column_means(ensemble, {50, 1})[0].error);
  EXPECT_NE(column_means(ensemble, {50, 1})[0].error, column_means(ensemble, {50, 2})[0].error);
}

TEST(Resampling, AFitThatOftenFailsGivesNoNumber) {
  const std::vector<Ensemble> near_zero{{{0, 1, 2}, {{-3}, {0}, {3.3}}}};
  const auto root = [](const Rows& means) { return std::vector{std::sqrt(means[0][0])}; };
  expect_no_number(resample(near_zero, root, {}, "it is negative")[0], "resamplings, it is neg");
}

TEST(LateRate, OneSampleGivesAValueWithoutAnError) {
  const Estimate rate = late_rate(drifting_walks(0, 1, -0.5, 0), 0.25, {});
  EXPECT_NEAR(*rate.value, -2, 1e-12);
  EXPECT_FALSE(rate.error);
}

TEST(LateRate, ErrorsCoverTheDrift) {
  expect_honest_errors(-2, 400, [](int trial) {
    return late_rate(drifting_walks(trial, 24, -0.5, 1), 0.25, few_resamplings);
  });
}

TEST(LateRate, SaysWhyThereIsNone) {
  expect_no_number(late_rate({{0, 1}, {{0}, {{0, 1}}}}, 1, {}), "single record");
  const double gap = std::numeric_limits<double>::quiet_NaN();
  expect_no_number(late_rate({{0, 1, 2}, {{0}, {{0, gap, 2}}}}, 1, {}), "not finite");
}

TEST(FinalValue, ErrorsCoverTheEnd) {
  expect_honest_errors(7 - 2 * (19 * 5 + 41), 400, [](int trial) {
    return final_value(drifting_walks(trial, 24, 1, 1), few_resamplings, -2, 7);
  });
}

TEST(LogarithmicGrowth, FindsTheSlopeBetweenGaps) {
  Series series{{}, {{0}, {{}}}};
  for (int time = 0; time <= 256; ++time) {
    series.time.push_back(time);
    const double value = time == 0 ? 0 : 0.3 * std::log(time);
    series.values.rows[0].push_back(time % 4 == 0 ? value : std::nan(""));
  }
  const std::vector<Growth> stretches = logarithmic_growth(series, 1, {});
  ASSERT_EQ(stretches.size(), 3);
  EXPECT_EQ(stretches[0].from, 4);
  EXPECT_EQ(stretches[2].to, 256);
  for (const Growth& stretch : stretches) EXPECT_NEAR(*stretch.slope.value, 0.3, 1e-12);
}

}  // namespace
}  // namespace qpump::test
