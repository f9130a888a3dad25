#include <gtest/gtest.h>

#include <cmath>

#include "qpump/core/line_fit.hpp"
#include "slater/plain_run.hpp"

namespace qpump {
namespace {

TEST(Circulation, FollowsItsDefinitionInBothFrames) {
  for (const auto& [tones, sites] : {std::pair{2, 6}, {2, 7}, {4, 3}}) {
    RunSettings settings = pump_run(random_pump(tones, sites, 1), 2 * tones, 0.8, 1e-8);
    for (int i = tones; i < 2 * tones; ++i) settings.start.modes[i] += (sites - 2) * tones;
    settings.measures.circulation = true;
    PlainRun plain(*settings.model, {}, settings.start.modes);
    plain.advance(0.8 * two_pi, 800);
    ASSERT_GT(std::abs(plain.circulation), 1e-3);
    for (const FrameKind frame : frames) {
      settings.frame = frame;
      settings.measures.work = frame == FrameKind::comoving;
      const Arrays results = run_sample(settings, {}, Communicator::world());
      EXPECT_NEAR(last(results, "circulation")[0], plain.circulation, 2e-8)
          << tones << " tones, " << sites << " sites, frame " << static_cast<int>(frame);
    }
  }
}

TEST(Circulation, GivesTheWindingNumber) {
  if (Communicator::world().size() > 1) GTEST_SKIP() << "one rank is enough for this long run";
  for (const auto& [epsilon, winding] : {std::pair{0.1, 0}, {0.9, -1}}) {
    const PumpParameters parameters{.sites = 10, .periodic = true, .epsilon = epsilon};
    RunSettings settings = pump_run(parameters, 20, 100, 1e-3);
    settings.schedule.record_every = 1;
    settings.measures = {.work = false, .entropy = false, .circulation = true};
    const Arrays results = run_sample(settings, {}, Communicator::self());
    const double slope = late_slope(results.at("time").values, results.at("circulation").values);
    EXPECT_NEAR(slope * two_pi / parameters.omega[1], winding, 0.03);
  }
}

/// C(α, β, x) at [(3α + β) L + x], from the orbitals that started up and down.
std::vector<double> spin_correlations(const Matrix& orbitals) {
  const std::array<Matrix, 3> pauli = [] {
    std::array<Matrix, 3> sigma{Matrix(2, 2), Matrix(2, 2), Matrix::identity(2)};
    sigma[0](0, 1) = sigma[0](1, 0) = 1;
    sigma[1](0, 1) = -(sigma[1](1, 0) = imaginary_unit);
    sigma[2](1, 1) = -1;
    return sigma;
  }();
  std::vector<double> values;
  for (const Matrix& alpha : pauli) {
    const Matrix state = 0.5 * orbitals * (Matrix::identity(2) + alpha) * adjoint(orbitals);
    for (const Matrix& beta : pauli) {
      for (Index m = 0; m < orbitals.rows(); m += 2) {
        Complex trace = 0;
        for (int i = 0; i < 4; ++i) trace += beta(i / 2, i % 2) * state(m + i % 2, m + i / 2);
        values.push_back(trace.real());
      }
    }
  }
  return values;
}

double plain_spectral_entropy(const std::vector<std::vector<double>>& series, int sites) {
  const Index points = std::ssize(series);
  std::vector<double> power(sites * points);
  double total = 0;
  for (Index n = 0; n < points; ++n) {
    std::vector<Complex> transform(9 * sites);
    for (Index k = 0; k < points; ++k) {
      const Complex phase = std::polar(1.0, two_pi * k * n / points);
      for (int i = 0; i < 9 * sites; ++i) transform[i] += phase * series[k][i];
    }
    for (int i = 0; i < 9 * sites; ++i) {
      power[i % sites * points + n] += std::norm(transform[i]);
      total += std::norm(transform[i]);
    }
  }
  double entropy = 0;
  for (const double value : power)
    entropy -= value > 0 ? value / total * std::log(value / total) : 0;
  return entropy;
}

TEST(SpectralEntropy, FollowsItsDefinitionWhateverTheState) {
  PumpParameters parameters = random_pump(2, 9, 2);
  parameters.omega = {2, 0.9};
  RunSettings settings = pump_run(parameters, 5, 3, 1e-8);
  settings.schedule.record_every = 1;
  settings.measures.spectral_entropy = true;
  PlainRun plain(*settings.model, {}, {0, 1});
  std::vector<std::vector<double>> series{spin_correlations(plain.orbitals)};
  std::vector<double> expected;
  for (const std::size_t points : {1, 63, 126, 189}) {
    while (series.size() < points) {
      plain.advance(0.05, 8);
      series.push_back(spin_correlations(plain.orbitals));
    }
    expected.push_back(plain_spectral_entropy(series, 9));
  }
  for (const FrameKind frame : frames) {
    settings.frame = frame;
    const Arrays results = run_sample(settings, {}, Communicator::world());
    EXPECT_LT(largest_difference(results.at("spectral_entropy").values, expected), 1e-6);
  }
}

TEST(SpectralEntropy, OfOneSiteHasItsKnownValue) {
  if (Communicator::world().size() > 1) GTEST_SKIP() << "one rank is enough for this long run";
  const std::array<std::array<double, 3>, 3> cases{
      {{0.305, 0.7, 5.1}, {0.305, 0.5, 6.7}, {0.02, 0.7, 8.3}}};
  for (const auto& [hopping, splitting, expected] : cases) {
    RunSettings settings = pump_run(
        {.sites = 1, .epsilon = 0.1, .hopping = hopping, .splitting = splitting, .disorder = 0}, 0,
        2785, 1e-4);
    settings.measures = {.work = false, .spectral_entropy = true};
    const Arrays results = run_sample(settings, {}, Communicator::self());
    EXPECT_NEAR(last(results, "spectral_entropy")[0], expected, 0.1 * expected);
  }
}

}  // namespace
}  // namespace qpump
