#include <gtest/gtest.h>
#include <malloc.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "qpump/core/line_fit.hpp"
#include "qpump/core/random.hpp"
#include "qpump/dynamics/plan.hpp"
#include "qpump/dynamics/sample.hpp"
#include "qpump/model/pump.hpp"
#include "support/snapshot.hpp"

namespace qpump {
namespace {

RunSettings pump_run(const PumpParameters& parameters, int particles, double cycles,
                     double tolerance) {
  RunSettings settings{.model = std::make_shared<PumpModel>(parameters),
                       .start = {.modes = std::vector<int>(particles), .particles = particles},
                       .schedule = {.cycles = cycles},
                       .tolerance = tolerance,
                       .engine = EngineKind::fock};
  std::iota(settings.start.modes.begin(), settings.start.modes.end(), 0);
  return settings;
}

Arrays run(const RunSettings& settings, SampleId id = {}) {
  return run_sample(settings, id, Communicator::world());
}

std::vector<double> last_record(const Arrays& results, const std::string& name) {
  const Array& array = require(results, name);
  return {array.values.end() - std::ssize(array.values) / static_cast<Index>(array.axes[0].size),
          array.values.end()};
}

void expect_same_end(const Arrays& found, const Arrays& expected, double bound) {
  for (const char* name : {"work", "density", "entropy", "norm"}) {
    const std::vector<double> left = last_record(found, name);
    const std::vector<double> right = last_record(expected, name);
    ASSERT_EQ(left.size(), right.size());
    for (std::size_t i = 0; i < left.size(); ++i) EXPECT_NEAR(left[i], right[i], bound) << name;
  }
}

/// H of the laboratory frame at a cycle.
Observable energy_at(const Model& model, SampleId id, double cycle, const std::string& name) {
  const TermSum terms = model.realize(id, FrameKind::laboratory).terms;
  std::vector<Complex> weights(terms.terms());
  terms.coefficients->hamiltonian(cycle * cycle_time(terms.omega), weights);
  return {name, {combined(terms, weights)}};
}

/// The real part of an observable at the first or the last record.
double observed(const Arrays& results, const std::string& name, bool last) {
  return last ? last_record(results, "observables/" + name)[0]
              : require(results, "observables/" + name).values[0];
}

RunSettings random_run(int tones, SampleId id) {
  RandomStream random(id, "test parameters");
  PumpParameters parameters = pump_defaults(tones);
  parameters.sites = tones == 2 ? 1 + static_cast<int>(random.below(5)) : 2;
  parameters.periodic = random.below(2) == 1;
  parameters.epsilon = random.uniform();
  parameters.interaction = random.uniform(-2, 2);
  parameters.hopping = random.uniform(0.1, 0.8);
  parameters.field = random.uniform(0.5, 2);
  parameters.omega[0] = random.uniform(0.8, 1.5);
  const int modes = parameters.sites << (tones / 2);
  const int particles = tones == 6 ? 2 : 1 + static_cast<int>(random.below(modes - 1));
  RunSettings settings = pump_run(parameters, particles, 0.6, 1e-8);
  settings.start = {.kind = InitialState::Kind::random, .particles = particles};
  return settings;
}

TEST(FockEngine, TheWorkBalancesTheEnergyAndTheFramesAgree) {
  std::uint64_t index = 0;
  for (const int tones : {2, 2, 2, 2, 2, 2, 4, 4, 6}) {
    const SampleId id{7, index++};
    SCOPED_TRACE(id.index);
    RunSettings settings = random_run(tones, id);
    settings.measures.observables = {energy_at(*settings.model, id, 0, "before"),
                                     energy_at(*settings.model, id, 0.6, "after")};
    const Arrays comoving = run(settings, id);
    const std::vector<double> work = last_record(comoving, "work");
    const double gained = observed(comoving, "after", true) - observed(comoving, "before", false);
    EXPECT_NEAR(std::accumulate(work.begin(), work.end(), gained), 0, 2e-8);
    settings.frame = FrameKind::laboratory;
    expect_same_end(run(settings, id), comoving, 2e-8);
  }
}

TEST(FockEngine, PumpsAtMinusOneOrNotAtAll) {
  for (const double epsilon : {0.0, 1.0}) {
    const PumpParameters parameters{.sites = 3, .epsilon = epsilon, .interaction = 0.1};
    RunSettings settings = pump_run(parameters, 2, 120, 1e-4);
    settings.measures.entropy = settings.measures.density = false;
    const Arrays results = run(settings);
    const double slope =
        late_slope(require(results, "time").values, require(results, "delta_e2").values);
    EXPECT_NEAR(slope * two_pi / parameters.omega[1], -epsilon, 0.02);
  }
}

TEST(FockEngine, ResultsDoNotDependOnTheRecordTimes) {
  RunSettings settings = pump_run({.sites = 4, .epsilon = 0.6, .interaction = 0.4}, 4, 3, 1e-9);
  settings.schedule.entropy_every = 3;
  const Arrays exact = run(settings);
  settings.tolerance = 1e-5;
  for (const double every : {0.004, 0.13, 0.999999, 3.0}) {
    settings.schedule.record_every = every;
    expect_same_end(run(settings), exact, 3e-5);
  }
  settings.schedule.record_log = 60;
  expect_same_end(run(settings), exact, 3e-5);
}

TEST(FockEngine, RunsEmptyFullAndTwoStateChains) {
  for (const PropagatorKind propagator : {PropagatorKind::krylov, PropagatorKind::slepc}) {
    for (const auto& [sites, particles] : {std::pair{2, 0}, {2, 4}, {1, 1}}) {
      RunSettings settings = pump_run({.sites = sites}, particles, 0.5, 1e-8);
      settings.propagator = propagator;
      const Arrays fock = run(settings);
      if (particles == 0) {
        EXPECT_EQ(last_record(fock, "work"), (std::vector{0.0, 0.0}));
        continue;
      }
      settings.engine = EngineKind::slater;
      settings.propagator.reset();
      expect_same_end(fock, run(settings), 2e-8);
    }
  }
}

TEST(FockEngine, AnyPropagatorResumesACheckpointOnAnyRankCount) {
  RunSettings settings = pump_run({.sites = 3, .interaction = 0.5}, 3, 1, 1e-7);
  const Arrays unbroken = run(settings);
  Sample first(settings, {}, Communicator::world());
  first.start();
  int asked = 0;
  first.advance([&] { return ++asked == 4; });
  ASSERT_FALSE(first.finished());
  const SavedState saved = snapshot(first);
  for (const PropagatorKind propagator : {PropagatorKind::krylov, PropagatorKind::slepc}) {
    settings.propagator = propagator;
    Sample second(settings, {}, Communicator::self());
    second.restore(saved);
    second.advance({});
    expect_same_end(second.results(), unbroken,
                    propagator == PropagatorKind::krylov ? 1e-12 : 1e-7);
  }
}

TEST(FockEngine, StartsFromKeptStatesOfEitherEngineInEitherFrame) {
  const auto quench = [](EngineKind engine, FrameKind frame) {
    RunSettings settings = pump_run({.sites = 3, .epsilon = 0.5}, 2, 0.7, 1e-9);
    settings.engine = engine;
    settings.frame = frame;
    Sample before(settings, {}, Communicator::world());
    before.start();
    before.advance({});
    const SavedState kept = snapshot(before);
    settings = pump_run({.sites = 3, .interaction = 1}, 2, 0.5, 1e-9);
    settings.start = {.kind = InitialState::Kind::file, .particles = 2, .kept_engine = engine};
    Sample after(settings, {2, 0}, Communicator::world());
    after.start(&kept);
    after.advance({});
    EXPECT_NEAR(require(after.results(), "entropy").values[0],
                last_record(before.results(), "entropy")[0], 1e-8);
    return after.results();
  };
  const Arrays expected = quench(EngineKind::fock, FrameKind::laboratory);
  expect_same_end(quench(EngineKind::fock, FrameKind::comoving), expected, 1e-8);
  expect_same_end(quench(EngineKind::slater, FrameKind::comoving), expected, 1e-8);
}

TEST(FockEngine, AFreeGroundStateAndItsLevelsMatchTheSlaterEngines) {
  RunSettings settings = pump_run({.sites = 5, .epsilon = 0.5}, 4, 0.5, 1e-9);
  settings.start = {.kind = InitialState::Kind::ground, .particles = 4};
  settings.measures.entanglement_spectrum = true;
  settings.measures.levels = 6;
  settings.measures.cut = 3;
  const Arrays fock = run(settings);
  settings.engine = EngineKind::slater;
  const Arrays slater = run(settings);
  expect_same_end(fock, slater, 1e-8);
  for (int level = 0; level < 6; ++level) {
    EXPECT_NEAR(last_record(fock, "entanglement_spectrum")[level],
                last_record(slater, "entanglement_spectrum")[level], 1e-5);
  }
}

TEST(FockEngineAlone, MemoryDoesNotGrow) {
  const auto heap_bytes = [] { return mallinfo2().uordblks + mallinfo2().hblkhd; };
  for (const PropagatorKind propagator : {PropagatorKind::krylov, PropagatorKind::slepc}) {
    RunSettings settings = pump_run({.sites = 3, .interaction = 0.3}, 3, 90, 1e-3);
    settings.propagator = propagator;
    // On one rank, as MPI's own buffers grow with the timing of messages.
    Sample sample(settings, {}, Communicator::self());
    sample.start();
    sample.advance([&] { return sample.cycle() >= 60; });  // the frame keeps some 50 cycles
    const std::size_t before = heap_bytes();
    sample.advance({});
    EXPECT_LE(heap_bytes(), before + 4096);
  }
}

TEST(FockFootprint, KeepsToTheLimitsAndPointsToGates) {
  const auto footprint = [](int sites, int ranks, PropagatorKind propagator) {
    RunSettings settings = pump_run({.sites = sites, .interaction = 0.1}, sites, 1, 1e-5);
    settings.propagator = propagator;
    return run_footprint(settings, ranks);
  };
  const Footprint twelve = footprint(12, 1, PropagatorKind::krylov);
  EXPECT_EQ(twelve.dimension, 2'704'156);
  EXPECT_LT(twelve.bytes_per_rank, std::ldexp(580, 20));
  EXPECT_NE(twelve.remedy.find("--propagator gates"), std::string::npos);
  EXPECT_LT(2 * footprint(14, 2, PropagatorKind::krylov).bytes_per_rank, std::ldexp(11, 30));
  const Footprint sixteen = footprint(16, 2, PropagatorKind::gates);
  EXPECT_LT(2 * sixteen.bytes_per_rank, std::ldexp(15, 30));
  EXPECT_EQ(sixteen.remedy.find("gates"), std::string::npos);
  EXPECT_EQ(footprint(20, 4096, PropagatorKind::gates).refusal, "");
  EXPECT_NE(footprint(33, 1, PropagatorKind::krylov).refusal, "");
}

}  // namespace
}  // namespace qpump
