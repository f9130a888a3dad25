#include <algorithm>
#include <cmath>

#include "models.hpp"
#include "qpump/dynamics/engine.hpp"
#include "spectrum/box.hpp"
#include "spectrum/vectors.hpp"

namespace qpump {
namespace {

/// The state with the least weight on the truncation boundary.
Index innermost(const SpectrumResult& result) {
  const std::vector<double>& weights = values_of(result, "boundary_weight");
  return std::ranges::min_element(weights) - weights.begin();
}

/// ψ(t) = e^(−iεt) Σₙ e^(−i n·Ωt) φₙ, in the order of the Fock basis.
std::vector<Complex> rebuilt(const SpectrumSettings& settings, const SpectrumResult& result,
                             Index state, double time) {
  const Array& vectors = require(result.datasets, "eigenvector");
  const std::vector<Complex> values = complex_values(vectors);
  const std::vector<double> omega = settings.model->omega();
  const Box box(static_cast<int>(omega.size()), settings.cutoff);
  std::vector<Complex> psi(vectors.axes[1].size);
  for (Index i = 0; i < std::ssize(psi); ++i) {
    for (Index n = 0; n < box.size(); ++n) {
      const double frequency =
          values_of(result, "quasienergy")[state] + project(box.point(n), omega);
      psi[i] +=
          std::polar(1.0, -frequency * time) * values[(state * psi.size() + i) * box.size() + n];
    }
  }
  if (settings.particles == 1) std::ranges::reverse(psi);  // there the last mode comes first
  return psi;
}

/// The distance between the rebuilt ψ(t) and the Krylov evolution of ψ(0), after two cycles.
double evolution_error(SpectrumSettings settings) {
  settings.keep_vectors = true;
  const SpectrumResult result = solved(settings);
  const Index state = innermost(result);
  const RunSettings run{
      .model = settings.model,
      .start = {.kind = InitialState::Kind::file, .particles = settings.particles},
      .tolerance = 1e-8};
  const auto engine =
      make_fock_engine({run, Plan{.frame = FrameKind::laboratory, .matrix = MatrixKind::assembled},
                        settings.model->realize({}, FrameKind::laboratory), Communicator::self()});
  std::vector<Complex> start = rebuilt(settings, result, state, 0);
  const double length = normalize(start);
  EXPECT_NEAR(length, 1, 0.2);
  const SavedState kept{
      .read = [&](const StateSlice& slice) { std::ranges::copy(start, slice.values.begin()); }};
  engine->start_kept(kept, Matrix::identity(settings.model->lattice().modes_per_site));
  engine->advance(2 * two_pi, {});
  std::vector<Complex> difference = rebuilt(settings, result, state, 2 * two_pi);
  const std::span<const Complex> evolved = engine->state().values;
  for (std::size_t i = 0; i < evolved.size(); ++i) difference[i] -= length * evolved[i];
  return length_of(difference);
}

void expect_convergence(SpectrumSettings settings, const std::vector<int>& cutoffs, double bound) {
  double last = 1;
  for (const int cutoff : cutoffs) {
    settings.cutoff = cutoff;
    const double error = evolution_error(settings);
    EXPECT_LT(error, last / 2) << "at the cutoff " << cutoff;
    last = error;
  }
  EXPECT_LT(last, bound);
}

TEST(EvolutionAlone, FollowsARebuiltStateOfOneParticle) {
  expect_convergence({pump({.sites = 2, .epsilon = 0.1})}, {3, 6, 10}, 1e-2);
}

TEST(EvolutionAlone, FollowsARebuiltStateOfTwoInteractingParticles) {
  // With trivial bands, as U would detune the hop that localizes the topological ones.
  const auto model = pump({.sites = 2, .epsilon = 0.5, .interaction = 0.3, .mass = 3});
  expect_convergence({.model = model, .count = 32, .particles = 2}, {3, 6, 9}, 1e-2);
}

TEST(QuasienergyAlone, OfOneSite) {
  const SpectrumResult result =
      solved({pump({.sites = 1, .epsilon = 0.1, .disorder = 0}), 14, 0, 48});
  std::vector<double> central;
  for (int state = 0; state < 48; ++state) {
    const double* centre = &values_of(result, "lattice_centre")[2 * state];
    if (std::hypot(centre[0], centre[1]) < 0.7) {
      central.push_back(values_of(result, "quasienergy")[state]);
    }
  }
  expect_close(central, {-0.323895, 0.323895}, 1e-6);

  // One site has two physical states; all else that is not spoiled is a copy of them.
  std::map<double, int> copies;
  for (int state = 0; state < 48; ++state) {
    if (values_of(result, "spoiled")[state] != 0) continue;
    ++copies[values_of(result, "physical_state")[state]];
    EXPECT_NEAR(std::abs(values_of(result, "central_quasienergy")[state]), 0.323895, 1e-6);
  }
  ASSERT_EQ(copies.size(), 2U);
  for (const auto& [label, count] : copies) EXPECT_GT(count, 5);
  EXPECT_TRUE(result.warnings.empty());
}

TEST(QuasienergyAlone, OfTwoFreeParticlesIsASum) {
  const auto model = pump({.sites = 2, .epsilon = 0.1});
  const SpectrumResult one = solved({model, 10, 0, 40});
  const SpectrumResult two = solved({model, 10, 0, 24, 2});
  std::map<double, double> levels;
  for (int state = 0; state < 40; ++state) {
    if (values_of(one, "spoiled")[state] != 0) continue;
    levels[values_of(one, "physical_state")[state]] = values_of(one, "central_quasienergy")[state];
  }
  ASSERT_EQ(levels.size(), 4U);
  const Box steps(2, 1);
  int converged = 0;
  for (int state = 0; state < 24; ++state) {
    if (values_of(two, "spoiled")[state] != 0) continue;
    ++converged;
    double mismatch = 1;
    for (auto a = levels.begin(); a != levels.end(); ++a) {
      for (auto b = levels.begin(); b != a; ++b) {
        const double rest = values_of(two, "central_quasienergy")[state] - a->second - b->second;
        for (Index n = 0; n < steps.size(); ++n) {
          mismatch = std::min(mismatch, std::abs(rest - project(steps.point(n), model->omega())));
        }
      }
    }
    EXPECT_LT(mismatch, 1e-4);
  }
  EXPECT_GE(converged, 3);
}

TEST(Quasienergy, OfFourTonesAgreesBetweenSolvers) {
  PumpParameters parameters = pump_defaults(4);
  parameters.sites = 2;
  SpectrumSettings settings{pump(parameters), 1, 0.2, 4, 1, 1e-5};
  const SpectrumResult blocks = solved(settings);
  settings.solver = SpectrumSolver::mumps;
  expect_close(values_of(solved(settings), "quasienergy"), values_of(blocks, "quasienergy"), 1e-9);
  EXPECT_EQ(require(blocks.datasets, "lattice_centre").axes.back().size, 4U);
}

TEST(Position, IsTakenRoundARing) {
  auto model = std::make_shared<TermModel>(Lattice{10, 1, true});
  model->add_with_conjugate({hop(-1, 9, 8), hop(-1, 0, 9)}, [](auto) { return 1; });
  const SpectrumResult result = solved({model, 0, -2, 1});
  expect_close(values_of(result, "centre_x"), {9}, 1e-12);
  expect_close(values_of(result, "spread_x"), {std::sqrt(0.5)}, 1e-12);
}

}  // namespace
}  // namespace qpump
