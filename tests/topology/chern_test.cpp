#include "qpump/topology/chern.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "qpump/core/error.hpp"
#include "qpump/core/random.hpp"

namespace qpump {
namespace {

/// The degree of b̂ counts the corners θⱼ ∈ {0, π} at which b points along −Γ₀, with their signs.
int closed_form(int tones, double mass) {
  int sum = 0;
  for (unsigned corner = 0; corner < 1U << tones; ++corner) {
    const int at_pi = std::popcount(corner);
    if (mass - tones + 2 * at_pi < 0) sum += at_pi % 2 == 0 ? 1 : -1;
  }
  return sum;
}

/// (1/n!) (i/2π)ⁿ tr P (dP∧dP)ⁿ, term by term, with central differences of the projector.
double trace_formula(const Bands& bands, const std::vector<double>& theta, int sign) {
  constexpr double step = 1e-5;
  std::vector<Matrix> slopes;
  for (int tone = 0; tone < bands.tones(); ++tone) {
    std::vector<double> after = theta;
    std::vector<double> before = theta;
    after[tone] += step;
    before[tone] -= step;
    slopes.push_back(
        0.5 / step *
        (bands.projector(bands.at(after), sign) - bands.projector(bands.at(before), sign)));
  }
  std::vector<int> order(bands.tones());
  std::iota(order.begin(), order.end(), 0);
  Complex sum = 0;
  do {
    Matrix product = bands.projector(bands.at(theta), sign);
    double parity = 1;
    for (int i = 0; i < bands.tones(); ++i) {
      product = product * slopes[order[i]];
      for (int j = 0; j < i; ++j) parity *= order[j] > order[i] ? -1 : 1;
    }
    for (int i = 0; i < bands.size(); ++i) sum += parity * product(i, i);
  } while (std::next_permutation(order.begin(), order.end()));
  for (int k = 1; k <= bands.tones() / 2; ++k) sum *= imaginary_unit / (two_pi * k);
  return sum.real();
}

TEST(Chern, DensityIsTheTraceFormula) {
  RandomStream random({}, "chern density");
  for (const int tones : {2, 4, 6}) {
    for (const int sign : {1, -1, 1, -1}) {
      const Bands bands(tones, random.uniform(-tones, tones));
      std::vector<double> theta(tones);
      for (double& angle : theta) angle = random.uniform(0, two_pi);
      const double expected = trace_formula(bands, theta, sign);
      EXPECT_NEAR(chern_density(bands, theta, sign), expected, 1e-6 * std::abs(expected));
    }
  }
}

TEST(Chern, FollowsTheZerosOfTheFieldAcrossEachTransition) {
  for (const int tones : {2, 4}) {
    for (int closing = -tones; closing <= tones; closing += 2) {
      for (const double distance : {-1.0, -0.2, -1e-3, 1e-3, 0.2, 1.0}) {
        const double mass = closing + distance;
        const ChernNumbers numbers = chern_numbers(Bands(tones, mass), 1e-8, Communicator::world());
        EXPECT_EQ(numbers.order, tones / 2);
        EXPECT_NEAR(numbers.plus, closed_form(tones, mass), 1e-8) << tones << " " << mass;
        EXPECT_NEAR(numbers.minus, -closed_form(tones, mass), 1e-8);
        EXPECT_LE(numbers.error, 1e-8);
      }
    }
  }
}

TEST(Chern, SixTones) {
  for (const auto& [mass, expected] : {std::pair(5.0, 1), {3.0, -5}, {0.7, 10}, {7.0, 0}}) {
    EXPECT_EQ(closed_form(6, mass), expected);
    EXPECT_NEAR(chern_numbers(Bands(6, mass), 1e-6, Communicator::world()).plus, expected, 1e-6);
  }
}

TEST(Chern, SaysWhenANearlyGaplessMassDoesNotConverge) {
  try {
    chern_numbers(Bands(6, 4.00001), 1e-8, Communicator::world(), 1e5);
    FAIL();
  } catch (const Error& error) {
    EXPECT_NE(std::string(error.what()).find("did not converge"), std::string::npos);
    EXPECT_NE(std::string(error.what()).find("1.0e-05 from a closing"), std::string::npos);
  }
}

}  // namespace
}  // namespace qpump
