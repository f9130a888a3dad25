#include "qpump/analysis/localization.hpp"

#include "analysis/synthetic.hpp"

namespace qpump::test {
namespace {

/// ln n = shape(x) plus a random walk in x, as in a disordered chain.
Profile noisy_profile(int trial, int samples, double noise, double time,
                      const std::function<double(double x)>& shape) {
  const auto row = [&](RandomStream& stream) {
    std::vector<double> values;
    double walk = 0;
    for (int x = 0; x <= 40; ++x) values.push_back(shape(x) + (walk += noise * stream.normal()));
    return values;
  };
  return {draw_ensemble(trial, samples, row), 1 / time};
}

/// ln n = −(x/width)^power, where the width grows as time^growth.
Estimate spreading(int trial, double noise, double power, double growth) {
  const auto at = [&](double time) {
    const double width = std::sqrt(0.5 * 100) * std::pow(time / 100, growth);
    return noisy_profile(trial, 30, noise, time,
                         [&](double x) { return -std::pow(x / width, power); });
  };
  return diffusion_constant(at(100), at(25), few_resamplings).estimate;
}

TEST(Profile, AveragesLogarithmsOverTimeAndBothDirections) {
  const std::vector<double> times{0, 2, 3, 5, 6};
  std::vector<double> density;
  for (const double time : times) {
    for (const double x : {1, 0, 3, 5, 7}) density.push_back(std::exp(-x * time));
  }
  const TimeAverage average = last_half_average(times, 4);  // the mean time is 4.5
  const std::vector<double> ring = log_density_profile(density, 5, true, 1, average);
  ASSERT_EQ(ring.size(), 3);
  EXPECT_NEAR(ring[0], 0, 1e-12);
  EXPECT_NEAR(ring[1], -2 * 4.5, 1e-12);
  EXPECT_NEAR(ring[2], -6 * 4.5, 1e-12);
  EXPECT_NEAR(log_density_profile(density, 5, false, 1, average)[2], -5 * 4.5, 1e-12);
}

TEST(LocalizationLength, TakesOnlyItsWindow) {
  const Profile kinked =
      noisy_profile(0, 1, 0, 1, [](double x) { return x <= 20 ? -2 * x / 0.8 : -10 - 2 * x; });
  EXPECT_NEAR(*localization_length(kinked, {}, {}).estimate.value, 0.8, 1e-12);
  const ProfileFit far = localization_length(kinked, {25, 99}, {});
  EXPECT_NEAR(*far.estimate.value, 1, 1e-12);
  EXPECT_EQ(far.window.to, 40);
}

TEST(LocalizationLength, ErrorsCoverTheLength) {
  expect_honest_errors(0.87, 400, [](int trial) {
    const Profile profile = noisy_profile(trial, 30, 1, 1, [](double x) { return -2 * x / 0.87; });
    return localization_length(profile, {}, few_resamplings).estimate;
  });
}

TEST(LocalizationLength, SaysWhyThereIsNone) {
  const Profile flat = noisy_profile(0, 1, 0, 1, [](double x) { return -0.01 * x; });
  expect_no_number(localization_length(flat, {}, {}).estimate, "falls by less");
  expect_no_number(localization_length(flat, {39, 50}, {}).estimate, "fewer than 3");
  const Profile cut = noisy_profile(0, 2, 0, 1, [](double x) { return std::log(x < 9 ? 1 : 0); });
  expect_no_number(localization_length(cut, {}, {}).estimate, "vanishes");
}

TEST(DiffusionConstant, IsExactForAGaussian) {
  EXPECT_NEAR(*spreading(0, 0, 2, 0.5).value, 0.5, 1e-12);
}

TEST(DiffusionConstant, ErrorsCoverTheConstant) {
  expect_honest_errors(0.5, 400, [](int trial) { return spreading(trial, 0.2, 2, 0.5); });
}

TEST(DiffusionConstant, RefusesOtherKindsOfSpreading) {
  expect_no_number(spreading(0, 0, 1, 0.5), "nearer a straight line");
  expect_no_number(spreading(0, 0, 2, 0), "square root of time");
  expect_no_number(spreading(0, 0, 2, 1), "square root of time");
  expect_no_number(spreading(0, 0, 2, 3), "too few sites");
}

}  // namespace
}  // namespace qpump::test
