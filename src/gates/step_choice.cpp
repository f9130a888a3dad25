#include "gates/step_choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "gates/leg_maker.hpp"
#include "gates/plain_gates.hpp"
#include "qpump/core/error.hpp"
#include "qpump/core/random.hpp"
#include "qpump/fock/basis.hpp"

namespace qpump {
namespace {

constexpr int stretch_sites = 4;
constexpr int trial_cycles = 3;
constexpr double max_cycle_steps = 1e6;

/// The sites whose energies differ most from mode to mode, closed into a ring so that all are in
/// the bulk. A short chain is its own stretch.
Chain roughest_stretch(const Chain& chain) {
  constexpr int modes = 2 * stretch_sites;
  if (chain.modes() <= modes) return chain;
  int best = 0;
  double largest = -1;
  for (int first = 0; first + modes <= chain.modes(); first += 2) {
    double sum = 0;
    for (int mode = first + 1; mode < first + modes; ++mode) {
      sum += std::pow(chain.energy[mode] - chain.energy[mode - 1], 2);
    }
    if (sum > largest) best = first;
    largest = std::max(largest, sum);
  }
  Chain stretch = chain;
  stretch.energy.assign(chain.energy.begin() + best, chain.energy.begin() + best + modes);
  stretch.periodic = true;
  return stretch;
}

/// Half filling, unless the chain has too few particles or holes for that.
int stretch_particles(const Chain& chain, const Chain& stretch, int particles) {
  const int holes = chain.modes() - particles;
  const int count = std::clamp(stretch.modes() / 2, stretch.modes() - holes, particles);
  return std::clamp(count, 1, stretch.modes() - 1);
}

struct Trial {
  std::vector<Complex> state;
  std::array<double, 2> work{};
};

Trial basis_state(const FockBasis& basis, Index index) {
  Trial trial{std::vector<Complex>(basis.size())};
  trial.state[index] = 1;
  return trial;
}

/// A random state, which stands for late times, and then ordered ones.
std::vector<Trial> fock_trials(const FockBasis& basis) {
  std::vector<Trial> trials{basis_state(basis, 0)};
  RandomStream random({}, "splitting");
  for (Complex& amplitude : trials[0].state) {
    amplitude = std::polar(1 / std::sqrt(basis.size()), random.uniform(0, two_pi));
  }
  // Filled in this order: the + band, the − band, every other site.
  for (const auto& order : {std::array{0, 2, 4, 6, 1, 3, 5, 7}, std::array{1, 3, 5, 7, 0, 2, 4, 6},
                            std::array{0, 1, 4, 5, 2, 3, 6, 7}}) {
    Pattern pattern = 0;
    int missing = basis.particles();
    for (const int mode : order) {
      if (mode < basis.modes() && missing-- > 0) pattern |= Pattern{1} << mode;
    }
    trials.push_back(basis_state(basis, basis.index(pattern)));
  }
  return trials;
}

/// How a trial differs between whole and halved steps.
struct Difference {
  double phase = 0;  ///< The part of the state's error that lies along it.
  double rest = 0;
  std::array<double, 2> work{};
};

Difference difference(const Trial& coarse, const Trial& fine) {
  Complex along;
  double square = 0;
  for (std::size_t i = 0; i < fine.state.size(); ++i) {
    along += std::conj(fine.state[i]) * (coarse.state[i] - fine.state[i]);
    square += std::norm(coarse.state[i] - fine.state[i]);
  }
  return {std::abs(along),
          std::sqrt(std::max(0.0, square - std::norm(along))),
          {std::abs(coarse.work[0] - fine.work[0]), std::abs(coarse.work[1] - fine.work[1])}};
}

/// Estimates the whole chain's error in a cycle.
class Probe {
 public:
  Probe(const Chain& chain, const SplittingSettings& settings)
      : fock_(settings.state == SplittingSettings::State::fock),
        work_(settings.work),
        stretch_(roughest_stretch(chain)),
        basis_(stretch_.modes(),
               fock_ ? stretch_particles(chain, stretch_, settings.particles) : 1),
        gates_(stretch_, basis_.particles()),
        legs_(chain, stretch_, settings),
        extent_(error_extent(chain, settings)) {
    const double own = std::min<double>(extent_.active, stretch_sites);
    extent_ = {extent_.ordered / (fock_ ? own : std::min(stretch_sites, stretch_.modes() / 2)),
               extent_.active / own};
    if (fock_) trials_ = fock_trials(basis_);
    for (Index i = 0; !fock_ && i < basis_.size(); ++i) trials_.push_back(basis_state(basis_, i));
  }

  double error(const SplittingScheme& scheme, double step, double start, double end) {
    std::vector<Trial> coarse = trials_;
    std::vector<Trial> fine = trials_;
    for (double time = start; time < end;) {
      const Leg leg = legs_.next(scheme, step, time, end);
      apply(leg, coarse);
      apply(legs_.halved(scheme, time), fine);
      time = leg.end;
    }
    std::vector<Difference> differences(trials_.size());
    std::ranges::transform(coarse, fine, differences.begin(), difference);
    const double found = fock_ ? fock_error(differences) : orbital_error(differences);
    return found / (1 - std::ldexp(1, -scheme.order));
  }

  /// The error that rounding alone would show.
  double noise() const { return 1e-13 * std::max(1.0, extent_.ordered); }

 private:
  void apply(const Leg& leg, std::vector<Trial>& trials) const {
    for (const GateLayer& layer : leg.layers) {
      for (Trial& trial : trials) gates_.apply(layer, trial.state, trial.work);
    }
  }

  double fock_error(const std::vector<Difference>& differences) const {
    double worst =
        std::hypot(differences[0].phase, differences[0].rest) * std::sqrt(extent_.active);
    for (const auto& [phase, rest, work] : differences) {
      worst =
          std::max(worst, std::hypot(phase * extent_.ordered, rest * std::sqrt(extent_.ordered)));
      if (work_) worst = std::max(worst, extent_.ordered * std::max(work[0], work[1]));
    }
    return worst;
  }

  /// The errors of the work sum to zero over a complete set of orbitals, so the worst filling has
  /// half of their absolute sum.
  double orbital_error(const std::vector<Difference>& differences) const {
    double worst = 0;
    std::array<double, 2> sums{};
    for (const auto& [phase, rest, work] : differences) {
      worst = std::max(worst, std::hypot(phase, rest));
      for (int tone = 0; work_ && tone < 2; ++tone) sums[tone] += work[tone] / 2;
    }
    return std::max(worst, extent_.ordered * std::max(sums[0], sums[1]));
  }

  bool fock_;
  bool work_;
  Chain stretch_;
  FockBasis basis_;
  PlainGates gates_;
  LegMaker legs_;
  ErrorExtent extent_;  ///< In stretches.
  std::vector<Trial> trials_;
};

void check_steps(double steps) {
  if (steps <= max_cycle_steps) return;
  throw InputError(fmt::format(
      "the gates would need {:.1e} steps a cycle; lower --interaction, --hopping or --disorder "
      "beside the first of --omega, or raise --tolerance",
      steps));
}

}  // namespace

double longest_step(const Chain& chain, const SplittingSettings& settings,
                    const SplittingScheme& scheme) {
  const double cycle = cycle_time(chain.omega);
  const double rate = std::abs(chain.onsite_hop) + std::abs(chain.intersite_hop) +
                      std::abs(chain.interaction) + energy_spread(chain) +
                      std::max(std::abs(chain.omega[0]), std::abs(chain.omega[1]));
  // Beyond this, doubling says little about the error.
  const double limit = std::min(cycle, scheme.order / rate);
  Probe probe(chain, settings);
  const double safety = 0.7;
  const double target = std::max(safety * std::min(settings.tolerance, 1e-2), probe.noise());

  double step = limit * std::min(1.0, 0.5 * std::pow(target / 1e-5, 1.0 / scheme.order));
  double shortest = limit;
  for (int trial = 0; trial < trial_cycles; ++trial) {
    // An extrapolation is trusted only near a step that was tried.
    for (int attempt = 0; attempt < 6; ++attempt) {
      const double steps = steps_to_cover(cycle, step);
      check_steps(steps);
      const double error = probe.error(scheme, cycle / steps, trial * cycle, (trial + 1) * cycle);
      if (!std::isfinite(error)) throw Error("the gates of this chain are not finite");
      const double factor = std::clamp(std::pow(target / error, 1.0 / scheme.order), 0.25, 2.0);
      step = std::min(shortest, factor * cycle / steps);
      if (step * steps > 0.75 * cycle && step * steps < 1.35 * cycle) break;
      if (steps_to_cover(cycle, step) == steps) break;
    }
    shortest = step;
  }
  return shortest;
}

}  // namespace qpump
