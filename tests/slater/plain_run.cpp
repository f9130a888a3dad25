#include "slater/plain_run.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "qpump/core/random.hpp"

namespace qpump {

RunSettings pump_run(const PumpParameters& parameters, int particles, double cycles,
                     double tolerance) {
  RunSettings settings{.model = std::make_shared<PumpModel>(parameters),
                       .start = {.modes = std::vector<int>(particles), .particles = particles},
                       .schedule = {.cycles = cycles, .record_every = cycles},
                       .tolerance = tolerance};
  std::iota(settings.start.modes.begin(), settings.start.modes.end(), 0);
  return settings;
}

PumpParameters random_pump(int tones, int sites, std::uint64_t seed) {
  RandomStream random({seed, 0}, "parameters");
  PumpParameters parameters = pump_defaults(tones);
  parameters.sites = sites;
  parameters.periodic = seed % 2 == 1;
  parameters.epsilon = random.uniform();
  parameters.hopping = random.uniform(0.1, 0.8);
  parameters.field = random.uniform(0.5, 2);
  parameters.disorder = random.uniform(0, 0.5);
  return parameters;
}

std::vector<double> last(const Arrays& results, const std::string& name) {
  const Array& array = require(results, name);
  const auto width = static_cast<Index>(array.values.size() / array.axes.front().size);
  return {array.values.end() - width, array.values.end()};
}

double largest_difference(const std::vector<double>& left, const std::vector<double>& right) {
  if (left.size() != right.size()) return INFINITY;
  double largest = 0;
  for (std::size_t i = 0; i < left.size(); ++i) {
    if (std::isnan(left[i] - right[i])) return INFINITY;
    largest = std::max(largest, std::abs(left[i] - right[i]));
  }
  return largest;
}

std::vector<Complex> gathered_state(Sample& sample, const Communicator& communicator) {
  const StateSlice slice = sample.state();
  std::vector<Complex> whole(slice.size);
  std::copy(slice.values.begin(), slice.values.end(), whole.begin() + slice.offset);
  communicator.sum(whole);
  return whole;
}

SavedState checkpoint(Sample& sample, const Communicator& communicator) {
  return {sample.save(), [whole = gathered_state(sample, communicator)](const StateSlice& slice) {
            std::copy_n(whole.begin() + slice.offset, slice.values.size(), slice.values.begin());
          }};
}

PlainRun::PlainRun(const Model& model, SampleId id, const std::vector<int>& modes)
    : orbitals(model.lattice().modes(), std::ssize(modes)),
      work(model.omega().size()),
      terms_(model.realize(id, FrameKind::laboratory).terms),
      modes_(modes) {
  for (Index a = 0; a < orbitals.columns(); ++a) orbitals(modes[a], a) = 1;
}

void PlainRun::advance(double duration, int steps) {
  const double h = duration / steps;
  for (int step = 0; step < steps; ++step) {
    const double t = time_ + step * h;
    const Matrix k1 = slope(t, orbitals, h / 6);
    const Matrix k2 = slope(t + h / 2, orbitals + h / 2 * k1, h / 3);
    const Matrix k3 = slope(t + h / 2, orbitals + h / 2 * k2, h / 3);
    const Matrix k4 = slope(t + h, orbitals + h * k3, h / 6);
    orbitals.add(h / 6, k1).add(h / 3, k2).add(h / 3, k3).add(h / 6, k4);
  }
  time_ += duration;
}

std::vector<double> PlainRun::density() const {
  std::vector<double> result(terms_.lattice.sites);
  for (Index a = 0; a < orbitals.columns(); ++a) {
    for (Index m = 0; m < orbitals.rows(); ++m) {
      result[m / terms_.lattice.modes_per_site] += std::norm(orbitals(m, a));
    }
  }
  return result;
}

Matrix PlainRun::apply(const Complex* weights, const Matrix& state) const {
  Matrix result(state.rows(), state.columns());
  for (int k = 0; k < terms_.terms(); ++k) {
    for (const FermionString& string : terms_.operators[k]) {
      const Complex factor = weights[k] * string.weight;
      for (Index a = 0; a < state.columns(); ++a) {
        result(string.factors[0].mode, a) += factor * state(string.factors[1].mode, a);
      }
    }
  }
  return result;
}

/// Returns −iHψ, and adds `weight` times the integrands to the integrals.
Matrix PlainRun::slope(double time, const Matrix& state, double weight) {
  const auto [sites, per_site, periodic] = terms_.lattice;
  std::vector<Complex> weights(terms_.terms() * terms_.tones());
  if (!work.empty()) terms_.coefficients->power(time, weights);
  for (int j = 0; j < std::ssize(work); ++j) {
    const Matrix driven = apply(&weights[j * terms_.terms()], state);
    for (Index a = 0; a < state.columns(); ++a) {
      for (int m = 0; m < state.rows(); ++m) {
        const double share = weight * (std::conj(state(m, a)) * driven(m, a)).real();
        const int distance =
            (m / per_site - modes_[a] / per_site + sites + sites / 2) % sites - sites / 2;
        work[j] += share;
        if (j == 1) circulation += share * distance * per_site / state.columns();
      }
    }
  }
  terms_.coefficients->hamiltonian(time, std::span(weights).first(terms_.terms()));
  return -imaginary_unit * apply(weights.data(), state);
}

}  // namespace qpump
