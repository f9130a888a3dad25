#include "qpump/gates/splitting.hpp"

#include <vector>

#include "gates/leg_maker.hpp"
#include "gates/step_choice.hpp"
#include "qpump/model/term_sum.hpp"

namespace qpump {
namespace {

struct Candidate {
  const SplittingScheme* scheme;
  double step;

  double layers(double duration) const {
    return steps_to_cover(duration, step) * (scheme->layers(1) - 1);
  }
};

/// The 6th order pays only once the 4th needs many steps for each turn of the fastest phase.
std::vector<Candidate> make_candidates(const Chain& chain, const SplittingSettings& settings) {
  if (chain.bonds() == 1) return {{&lone_layer(), cycle_time(chain.omega) / 4}};
  std::vector<Candidate> candidates;
  const auto add = [&](const SplittingScheme& scheme) {
    candidates.push_back({&scheme, longest_step(chain, settings, scheme)});
  };
  if (settings.tolerance > 1e-8) add(fourth_order_splitting());
  if (candidates.empty() || candidates[0].step < cycle_time(chain.omega) / 10) {
    add(sixth_order_splitting());
  }
  return candidates;
}

}  // namespace

int ordered_sites(int sites, std::span<const int> modes) {
  std::vector<int> filling(sites);
  for (const int mode : modes) ++filling[mode / 2];
  int count = 0;
  for (int site = 0; site < sites; ++site) {
    if (filling[site] == 1 || (site + 1 < sites && filling[site] != filling[site + 1])) ++count;
  }
  return count;
}

struct Splitting::Parts {
  std::vector<Candidate> candidates;
  LegMaker legs;
};

Splitting::Splitting(const Chain& chain, const SplittingSettings& settings)
    : parts_(new Parts{make_candidates(chain, settings), LegMaker(chain, chain, settings)}) {}

Splitting::Splitting(Splitting&&) noexcept = default;
Splitting& Splitting::operator=(Splitting&&) noexcept = default;
Splitting::~Splitting() = default;

Leg Splitting::next(double time, double until) {
  const Candidate* best = &parts_->candidates.front();
  for (const Candidate& candidate : parts_->candidates) {
    if (candidate.layers(until - time) < best->layers(until - time)) best = &candidate;
  }
  return parts_->legs.next(*best->scheme, best->step, time, until);
}

}  // namespace qpump
