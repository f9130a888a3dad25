#include <gtest/gtest.h>

#include <cmath>

#include "qpump/core/error.hpp"
#include "slater/plain_run.hpp"

namespace qpump {
namespace {

using Formula = std::function<double(double)>;

/// H = f(t) × hopping + sin θ × 1 on a chain of spinless sites; without `omega`, the first alone.
class HoppingModel : public Model {
 public:
  HoppingModel(Lattice lattice, Formula strength, std::vector<double> omega = {})
      : lattice_(lattice), strength_(std::move(strength)), omega_(std::move(omega)) {}

  Lattice lattice() const override { return lattice_; }
  std::vector<double> omega() const override { return omega_; }
  bool is_quadratic() const override { return true; }

  Realization realize(SampleId /*sample*/, FrameKind /*frame*/) const override {
    Operator hopping;
    for (int x = 0; x < lattice_.sites - (lattice_.periodic ? 0 : 1); ++x) {
      hopping.push_back(hop(1, x, (x + 1) % lattice_.sites));
    }
    add(hopping, 1, adjoint(hopping));
    return {.terms = {lattice_,
                      omega_,
                      std::vector<double>(omega_.size()),
                      {normal_ordered(hopping), {FermionString{}}},
                      std::make_shared<Weights>(strength_, omega_.empty() ? 0 : omega_[0])}};
  }

 private:
  struct Weights : Coefficients {
    Weights(Formula formula, double frequency) : strength(std::move(formula)), omega(frequency) {}
    void hamiltonian(double time, std::span<Complex> weights) const override {
      weights[0] = strength(time);
      weights[1] = std::sin(omega * time);
    }
    void power(double time, std::span<Complex> weights) const override {
      if (weights.empty()) return;
      weights[0] = 0;
      weights[1] = -omega * std::cos(omega * time);
    }
    Formula strength;
    double omega;
  };

  Lattice lattice_;
  Formula strength_;
  std::vector<double> omega_;
};

RunSettings one_particle(int sites, const Formula& strength, std::vector<double> omega = {}) {
  return {.model = std::make_shared<HoppingModel>(Lattice{sites, 1}, strength, std::move(omega)),
          .start = {.modes = {sites / 2}, .particles = 1},
          .schedule = {.cycles = 1},
          .tolerance = 1e-9};
}

TEST(SlaterOwnModel, RampsAndJumpsSpreadAParticleAsBesselFunctions) {
  const std::vector<std::pair<Formula, double>> strengths_and_areas{
      {[](double) { return 0.5; }, two_pi / 2},
      {[](double t) { return t / 10; }, two_pi * two_pi / 20},
      {[](double t) { return t < 2.5 ? 0 : 0.7; }, 0.7 * (two_pi - 2.5)}};
  for (const auto& [strength, area] : strengths_and_areas) {
    const Arrays results = run_sample(one_particle(61, strength), {}, Communicator::world());
    const std::vector<double> density = last(results, "density");
    for (int x = 0; x < 61; ++x) {
      EXPECT_NEAR(density[x], std::pow(std::cyl_bessel_j(std::abs(x - 30), 2 * area), 2), 1e-9);
    }
  }
}

TEST(SlaterOwnModel, AConstantDoesItsWorkOnce) {
  RunSettings settings = one_particle(3, [](double) { return 1.0; }, {2});
  settings.schedule.cycles = 1.25;
  for (const int particles : {0, 2}) {
    settings.start = {.kind = InitialState::Kind::random, .particles = particles};
    EXPECT_NEAR(last(run_sample(settings, {}, Communicator::world()), "work")[0], -1, 1e-9);
  }
}

TEST(SlaterOwnModel, ANanOrAPoleFailsOnEveryRank) {
  for (const Formula& strength : {Formula([](double t) { return std::sqrt(2 - t); }),
                                  Formula([](double t) { return 0.01 / (t - 2); })}) {
    try {
      run_sample(one_particle(3, strength), {}, Communicator::world());
      ADD_FAILURE() << "the run went through";
    } catch (const Error& error) {
      EXPECT_NE(std::string(error.what()).find("at cycle 0.3183"), std::string::npos)
          << error.what();
    }
  }
}

TEST(SlaterOwnModel, WarnsOfADegenerateGroundLevel) {
  // The levels of a ring of 6 are −2, −1, −1, 1, 1, 2.
  for (int particles = 0; particles <= 6; ++particles) {
    const RunSettings settings{
        .model = std::make_shared<HoppingModel>(Lattice{6, 1, true}, [](double) { return 1.0; }),
        .start = {.kind = InitialState::Kind::ground, .particles = particles}};
    Sample sample(settings, {}, Communicator::world());
    EXPECT_EQ(!sample.start().empty(), particles == 2 || particles == 4) << particles;
  }
}

}  // namespace
}  // namespace qpump
