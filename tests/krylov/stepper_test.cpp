#include <gtest/gtest.h>

#include <functional>

#include "krylov/fixtures.hpp"
#include "qpump/core/error.hpp"
#include "qpump/fock/state.hpp"
#include "qpump/krylov/magnus_stepper.hpp"
#include "qpump/model/pump.hpp"
#include "support/jordan_wigner.hpp"

namespace qpump {
namespace {

struct Outcome {
  State state;
  std::vector<double> work;
  int steps = 0;
};

/// Stops at each of `times`.
Outcome evolve(const FockSpace& space, const TermSum& sum, const State& start, double tolerance,
               const std::vector<double>& times) {
  const auto terms = make_assembled_operator(space, sum.operators);
  const auto exponential = make_lanczos_exponential(space, *terms);
  MagnusStepper stepper(space, sum, *terms, *exponential, tolerance, true);
  Outcome outcome{start, std::vector<double>(sum.tones())};
  double time = 0;
  for (const double until : times) {
    for (; time < until; ++outcome.steps)
      time = stepper.step(outcome.state, time, until, outcome.work);
    EXPECT_EQ(time, until);
  }
  return outcome;
}

double state_distance(const FockSpace& space, const State& left, State right) {
  for (std::size_t i = 0; i < left.size(); ++i) right[i] -= left[i];
  return state_norm(space, right);
}

void expect_close(const FockSpace& space, const Outcome& found, const Outcome& exact,
                  double bound) {
  EXPECT_LT(state_distance(space, found.state, exact.state), bound);
  for (std::size_t j = 0; j < exact.work.size(); ++j)
    EXPECT_NEAR(found.work[j], exact.work[j], bound);
}

using Envelope = std::function<double(double)>;

/// The hop has the phase envelope(t) sin t, and the work is that of sin t.
class ShakenHop : public Coefficients {
 public:
  explicit ShakenHop(Envelope envelope) : envelope_(std::move(envelope)) {}
  void hamiltonian(double time, std::span<Complex> weights) const override {
    weights[0] = 1;
    weights[1] = std::exp(imaginary_unit * envelope_(time) * std::sin(time));
    weights[2] = std::conj(weights[1]);
  }
  void power(double time, std::span<Complex> weights) const override {
    hamiltonian(time, weights);
    weights[0] = 0;
    weights[1] *= -imaginary_unit * envelope_(time) * std::cos(time);
    weights[2] = std::conj(weights[1]);
  }

 private:
  Envelope envelope_;
};

class ShakenChain : public testing::Test {
 protected:
  static constexpr int modes = 5;

  static TermSum shaken(Envelope envelope) {
    const Operator hops = forward_hops(modes, 1);
    return {.lattice = {modes, 1, false},
            .omega = {1},
            .theta0 = {0},
            .operators = {diagonal_terms(modes, 2, 0.2), hops, normal_ordered(adjoint(hops))},
            .coefficients = std::make_shared<ShakenHop>(std::move(envelope))};
  }

  /// Classical Runge-Kutta steps on dense matrices, with the work as a last component. Their ends
  /// are taken just inside, so a coefficient may jump at the middle of the cycle.
  Outcome runge_kutta(const TermSum& sum) const {
    std::vector<Matrix> matrices;
    matrices.reserve(sum.operators.size());
    for (const Operator& term : sum.operators) matrices.push_back(plain_matrix(term, modes, 2));
    const auto rate = [&](double time, const Matrix& y) {
      State weights(3), power(3);
      sum.coefficients->hamiltonian(time, weights);
      sum.coefficients->power(time, power);
      Matrix result(11, 1);
      for (int k = 0; k < 3; ++k) {
        const State image = plain_product(matrices[k], y.values().first(10));
        for (int i = 0; i < 10; ++i) {
          result(i, 0) -= imaginary_unit * weights[k] * image[i];
          result(10, 0) += power[k] * std::conj(y(i, 0)) * image[i];
        }
      }
      return result;
    };
    Matrix y(11, 1);
    std::copy(start_.begin(), start_.end(), y.data());
    constexpr int steps = 8000;
    constexpr double h = two_pi / steps;
    for (int step = 0; step < steps; ++step) {
      const Matrix a = rate(h * step + 1e-13, y);
      const Matrix b = rate(h * (step + 0.5), y + h / 2 * a);
      const Matrix c = rate(h * (step + 0.5), y + h / 2 * b);
      const Matrix d = rate(h * (step + 1) - 1e-13, y + h * c);
      y.add(h / 6, a + d + 2 * (b + c));
    }
    return {local_part(space_, {y.data(), y.data() + 10}), {y(10, 0).real()}};
  }

  Outcome run(const TermSum& sum, double tolerance,
              const std::vector<double>& times = {two_pi}) const {
    return evolve(space_, sum, local_part(space_, start_), tolerance, times);
  }

  void check(const Envelope& envelope) const {
    const TermSum sum = shaken(envelope);
    const Outcome exact = runge_kutta(sum);
    for (const double tolerance : {1e-3, 1e-5, 1e-8}) {
      SCOPED_TRACE(tolerance);
      expect_close(space_, run(sum, tolerance), exact, tolerance);
    }
  }

  FockSpace space_{{modes, 1, false}, 2, Communicator::world()};
  State start_ = generic_state(10, 1);
};

TEST_F(ShakenChain, FollowsASteadyDrive) {
  check([](double) { return 1.5; });
}

TEST_F(ShakenChain, FollowsARamp) {
  check([](double time) { return 0.1 * time * time; });
}

TEST_F(ShakenChain, FindsAShortPulseAfterAQuietStretch) {
  check([](double time) { return 2 * std::exp(-std::pow((time - 4.4) / 0.08, 2)); });
}

TEST_F(ShakenChain, CrossesAJump) {
  check([](double time) { return time < 0.6 * two_pi ? 0.3 : 1.0; });
}

TEST_F(ShakenChain, TakesTheLongestStepsWithoutADrive) {
  const Envelope none = [](double) { return 0.0; };
  check(none);
  EXPECT_EQ(run(shaken(none), 1e-10).steps, 4);
}

TEST_F(ShakenChain, DoesNotDependOnWhereItStops) {
  const TermSum sum = shaken([](double) { return 1.5; });
  const Outcome exact = runge_kutta(sum);
  std::vector<double> even;
  for (int i = 1; i <= 150; ++i) even.push_back(two_pi * i / 150);
  const std::vector<double> irregular{1e-14, 1e-7, 0.01, 2, 2 + 1e-12, 2.1, 5.9, two_pi};
  for (const double tolerance : {1e-5, 1e-8}) {
    expect_close(space_, run(sum, tolerance, even), exact, tolerance);
    expect_close(space_, run(sum, tolerance, irregular), exact, tolerance);
  }
}

TEST_F(ShakenChain, FailsLoudlyWhereACoefficientIsNotFinite) {
  EXPECT_THROW(run(shaken([](double time) { return std::sqrt(1 - time) * 0; }), 1e-5), Error);
}

struct Regime {
  const char* name;
  std::function<void(PumpParameters&)> change;
  int cycles = 2;
  int tones = 2;
  FrameKind frame = FrameKind::comoving;
};

// Against a run that is a thousand times tighter, which the reference cases vouch for. The ranks
// share out the regimes, as the step does not depend on their number.
TEST(MagnusStepper, HoldsTheToleranceAwayFromTheDefaults) {
  const std::vector<Regime> regimes{
      {"long run", [](auto& p) { p.epsilon = 0.5, p.sites = 5; }, 40},
      {"strong U", [](auto& p) { p.interaction = 25; }},
      {"large J", [](auto& p) { p.hopping = 3; }},
      {"fast second tone",
       [](auto& p) {
         p.omega = {1, 7.3};
       }},
      {"slow tones",
       [](auto& p) {
         p.omega = {0.1, 0.0618};
       }},
      {"fast tones",
       [](auto& p) {
         p.omega = {10, 6.18};
       },
       10},
      {"small gap",
       [](auto& p) {
         p.mass = 1.95, p.theta0 = {-1, -0.6};
       }},
      {"strong field", [](auto& p) { p.field = 8; }},
      {"laboratory", [](auto& p) { p.periodic = true; }, 2, 2, FrameKind::laboratory},
      {"four tones", [](auto& p) { p.sites = 2; }, 2, 4},
      {"six tones", [](auto& p) { p.sites = 1; }, 2, 6}};
  const Communicator world = Communicator::world();
  for (int i = world.rank(); i < std::ssize(regimes); i += world.size()) {
    const Regime& regime = regimes[i];
    SCOPED_TRACE(regime.name);
    PumpParameters parameters = pump_defaults(regime.tones);
    parameters.sites = 4;
    parameters.interaction = 0.3;
    regime.change(parameters);
    const TermSum sum = PumpModel(parameters).realize({}, regime.frame).terms;
    const FockSpace space(sum.lattice, 4, Communicator::self());
    const std::vector<double> end{regime.cycles * cycle_time(sum.omega)};
    for (const std::vector<int>& modes : {std::vector{0, 1, 2, 3}, {0, 3, 4, 7}}) {
      State start(space.local_size());
      set_product_state(space, start, modes);
      expect_close(space, evolve(space, sum, start, 1e-5, end),
                   evolve(space, sum, start, 1e-8, end), 1e-5 * regime.cycles);
    }
  }
}

}  // namespace
}  // namespace qpump
