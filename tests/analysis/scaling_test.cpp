#include "qpump/analysis/scaling.hpp"

#include "analysis/synthetic.hpp"

namespace qpump::test {
namespace {

using Shape = std::function<double(double x, double size)>;

/// Each sample has an offset that all sizes share, and noise of its own at each point.
std::vector<ScalingCurve> noisy_curves(int trial, double noise, double from, double to,
                                       const Shape& shape) {
  constexpr int points = 17;
  std::vector<ScalingCurve> curves;
  for (const int size : {4, 8, 16}) {
    std::vector<double> x(points);
    for (int i = 0; i < points; ++i) x[i] = from + (to - from) * i / (points - 1);
    const auto row = [&](RandomStream& shared) {
      const double offset = shared.normal();
      RandomStream own({shared.bits(), static_cast<std::uint64_t>(size)}, "noise");
      std::vector<double> y(points);
      for (int i = 0; i < points; ++i) y[i] = shape(x[i], size) + noise * (offset + own.normal());
      return y;
    };
    curves.push_back({static_cast<double>(size), x, {draw_ensemble(trial, 30, row)}});
  }
  return curves;
}

std::vector<ScalingCurve> decaying_rates(int trial, double noise, double z) {
  return noisy_curves(trial, noise, 2, 8, [=](double log_time, double size) {
    return -0.5 / std::sqrt(1 + std::exp(log_time) / std::pow(size, z));
  });
}

std::vector<ScalingCurve> sharpening_steps(int trial, double noise, double nu) {
  return noisy_curves(trial, noise, -0.2, 0.2, [=](double x, double size) {
    return -0.5 - 0.5 * std::tanh(4 * x * std::pow(size, 1 / nu));
  });
}

Convergence converging_rates(int trial, double noise, const std::function<double(double)>& rate) {
  const std::vector<double> fills{1, 2, 3, 4, 6, 8, 12};
  std::vector<Ensemble> rates;
  rates.reserve(fills.size());
  for (const double fill : fills) {
    rates.push_back(draw_ensemble(trial, 30, [&](RandomStream& shared) {
      const double offset = shared.normal();
      RandomStream own({shared.bits(), static_cast<std::uint64_t>(fill)}, "noise");
      return std::vector{rate(fill) + noise * (offset + own.normal()) / fill};
    }));
  }
  return fit_convergence(fills, rates, few_resamplings);
}

double exponential_rate(double fill) { return -1 + 0.7 * std::exp(-fill / 2.5); }

TEST(Collapse, RecoversExponentsWithoutNoise) {
  for (const double exponent : {1.0, 2.0, 2.6}) {
    const Collapse z = dynamic_exponent(decaying_rates(0, 0, exponent), {5, 1});
    EXPECT_NEAR(*z.exponent.value, exponent, 0.002);
    EXPECT_LT(*z.cost, 1e-5);
  }
  for (const double exponent : {2.0, 2.6, 4.0}) {
    const Collapse nu = length_exponent(sharpening_steps(0, 0, exponent), {5, 1});
    EXPECT_NEAR(*nu.exponent.value, exponent, 0.02);
  }
}

TEST(Collapse, RefusesAStepThatItsPointsDoNotResolve) {
  expect_no_number(length_exponent(sharpening_steps(0, 0, 1), {}).exponent, "jumps");
}

TEST(Collapse, ErrorsCoverTheDynamicExponent) {
  expect_honest_errors(2, 120, [](int trial) {
    return dynamic_exponent(decaying_rates(trial, 0.05, 2), {40, 1}).exponent;
  });
}

TEST(Collapse, ErrorsCoverTheLengthExponent) {
  expect_honest_errors(2.6, 120, [](int trial) {
    return length_exponent(sharpening_steps(trial, 0.1, 2.6), {40, 1}).exponent;
  });
}

TEST(Collapse, GivesNoNumberWithoutScaling) {
  const auto noise = noisy_curves(0, 0.1, 2, 8, [](double, double) { return -1.0; });
  EXPECT_FALSE(dynamic_exponent(noise, few_resamplings).exponent.value);
  const auto same = noisy_curves(0, 0.01, -1, 1, [](double x, double) { return std::tanh(x); });
  expect_no_number(length_exponent(same, few_resamplings).exponent, "no minimum");
  expect_no_number(length_exponent(std::span(same).first(2), {}).exponent, "needs 3 sizes");
}

TEST(Convergence, RecoversAnExponentialAndTellsItFromAPowerLaw) {
  const Convergence fit = converging_rates(0, 0, exponential_rate);
  EXPECT_NEAR(*fit.limit.value, -1, 1e-5);
  EXPECT_NEAR(*fit.amplitude.value, 0.7, 1e-5);
  EXPECT_NEAR(*fit.length.value, 2.5, 1e-4);
  EXPECT_GT(*fit.advantage.value, 0.005);
  EXPECT_LT(*converging_rates(0, 0, [](double s) { return 0.7 / s - 1; }).advantage.value, -0.005);
}

TEST(Convergence, ErrorsCoverTheLength) {
  expect_honest_errors(
      2.5, 300, [](int trial) { return converging_rates(trial, 0.1, exponential_rate).length; });
}

TEST(Convergence, ErrorsCoverTheLimit) {
  expect_honest_errors(
      -1, 300, [](int trial) { return converging_rates(trial, 0.1, exponential_rate).limit; });
}

TEST(Convergence, SaysWhyThereIsNone) {
  expect_no_number(converging_rates(0, 0.1, [](double) { return 0.0; }).length, "does not change");
  expect_no_number(converging_rates(0, 0, [](double s) { return s; }).length, "do not resolve");
}

}  // namespace
}  // namespace qpump::test
