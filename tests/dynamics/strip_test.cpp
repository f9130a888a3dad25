#include <gtest/gtest.h>

#include "qpump/core/random.hpp"
#include "qpump/core/simd.hpp"
#include "qpump/dynamics/sample.hpp"
#include "qpump/model/bands.hpp"
#include "qpump/model/pump.hpp"
#include "qpump/slater/strip_hamiltonian.hpp"
#include "support/reference_case.hpp"

namespace qpump {
namespace {

RunSettings run_of(const PumpParameters& pump, std::vector<int> modes) {
  const auto particles = static_cast<int>(modes.size());
  return {.model = std::make_shared<PumpModel>(pump),
          .start = {.modes = std::move(modes), .particles = particles},
          .schedule = {.cycles = 0.5},
          .tolerance = 1e-7};
}

TEST(Strip, MatchesTheReference) {
  const ReferenceCase reference = reference_case("strip-2x4", 1e-10);
  expect_matches(reference, run_sample(reference.settings, {}, Communicator::world()), 1e-6);
}

TEST(Strip, ColumnBlocksMatchTheFockEngine) {
  for (int sites = 1; sites <= 3; ++sites) {
    PumpParameters pump = pump_defaults(4);
    pump.sites = sites;
    pump.width = 2;
    pump.flux_quanta = sites - 2;
    pump.periodic = true;
    pump.periodic_y = sites != 2;
    RunSettings run = run_of(pump, {1, 8 * sites - 2});
    run.tolerance = 1e-6;
    const Arrays orbitals = run_sample(run, {}, Communicator::world());
    run.engine = EngineKind::fock;
    const Arrays fock = run_sample(run, {}, Communicator::self());
    for (const char* name : {"work", "density"}) {
      for (std::size_t i = 0; i < fock.at(name).values.size(); ++i) {
        EXPECT_NEAR(orbitals.at(name).values[i], fock.at(name).values[i], 2 * run.tolerance)
            << name;
      }
    }
  }
}

TEST(Strip, KernelsMatchTheSparseMatrixOnEverySimdTarget) {
  for (const std::string& target : simd_targets()) {
    use_simd_target(target);
    for (const auto& [sites, width, count] :
         {std::array{1, 3, 1}, {2, 1, 9}, {3, 5, 37}, {4, 4, 48}, {2, 7, 101}, {2, 11, 16}}) {
      SCOPED_TRACE(target + ", " + std::to_string(sites) + " sites");
      PumpParameters pump = pump_defaults(4);
      pump.sites = sites;
      pump.width = width;
      pump.epsilon = 0.6;
      pump.flux_quanta = 1;
      pump.periodic = sites != 4;
      const Realization strip = PumpModel(pump).realize({}, FrameKind::laboratory);
      RandomStream random({}, "orbitals");
      Matrix orbitals(count, 4 * sites * width);
      for (Complex& value : orbitals.values()) value = {random.normal(), random.normal()};
      Matrix found = orbitals, expected = orbitals;
      std::array<double, 4> power{}, expected_power{};
      const auto blocks = make_strip_hamiltonian(strip.strip);
      blocks->apply(0.7, orbitals, found);
      blocks->add_power(0.7, orbitals, power);
      const auto sparse = make_sparse_hamiltonian(strip.terms);
      sparse->apply(0.7, orbitals, expected);
      sparse->add_power(0.7, orbitals, expected_power);
      EXPECT_LT(frobenius_norm(found - expected), 2e-12);
      for (int j = 0; j < 4; ++j) EXPECT_NEAR(power[j], expected_power[j], 1e-11);
    }
  }
  use_simd_target("");
}

/// n₊ of site 0, in the laboratory frame and for the phases at the end of the run.
Observable upper_band(const PumpParameters& pump, const RunSettings& run) {
  const Bands bands(static_cast<int>(pump.omega.size()), pump.mass);
  std::vector<double> theta = pump.theta0;
  for (std::size_t j = 0; j < theta.size(); ++j) {
    theta[j] += pump.omega[j] * two_pi * run.schedule.cycles;
  }
  const Matrix projector = bands.projector(bands.at(theta), 1);
  Operator sum;
  for (int row = 0; row < bands.size(); ++row) {
    for (int column = 0; column < bands.size(); ++column) {
      sum.push_back(hop(projector(row, column), row, column));
    }
  }
  return {"upper", {sum}};
}

TEST(Bands, HoldTheirParticlesWithoutHoppingAndAtAnUncoupledEdge) {
  for (const int tones : {2, 4, 6}) {
    for (const bool hopping : {false, true}) {
      PumpParameters pump = pump_defaults(tones);
      pump.sites = 2;
      pump.epsilon = hopping ? 1 : 0.3;
      pump.hopping = hopping ? 0.4 : 0;
      pump.theta0 = initial_phases({}, tones, {});
      RunSettings run = run_of(pump, {0});
      run.frame = FrameKind::laboratory;  // the co-moving frame takes this for granted
      std::vector<double> occupations;
      for (const double cycles : {0.0, 1.7}) {
        run.schedule.cycles = cycles;
        run.measures.observables = {upper_band(pump, run)};
        occupations.push_back(
            run_sample(run, {}, Communicator::world()).at("observables/upper").values.back());
      }
      EXPECT_NEAR(occupations[1], occupations[0], 4 * run.tolerance) << tones << " tones";
    }
  }
}

}  // namespace
}  // namespace qpump
