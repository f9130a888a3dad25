#include <numeric>

#include "qpump/core/error.hpp"
#include "qpump/slater/stepper.hpp"
#include "slater/block_kernels.hpp"
#include "slater/runge_kutta.hpp"

namespace qpump {
namespace {

Matrix transposed(const Matrix& matrix) {
  Matrix result = adjoint(matrix);
  for (Complex& value : result.values()) value = std::conj(value);
  return result;
}

/// Its progress holds each integral less its boundary term at t = 0.
class GeneralStepper : public OrbitalStepper {
 public:
  GeneralStepper(std::unique_ptr<OneBodyHamiltonian> hamiltonian,
                 std::unique_ptr<Circulation> circulation, const StepperSettings& settings,
                 const Communicator& communicator)
      : lattice_(settings.lattice),
        tones_(settings.work ? settings.omega.size() : 0),
        communicator_(communicator),
        circulation_(std::move(circulation)),
        integrator_(std::move(hamiltonian), settings, communicator,
                    [this](auto&&... arguments) { add_rates(arguments...); }) {}

  void start(const Matrix& orbitals) override {
    Matrix block = transposed(orbitals);
    std::vector<double> integrals = boundary_terms(0, block);
    for (double& value : integrals) value = -value;
    integrator_.reset(std::move(block), {.integrals = std::move(integrals)});
  }

  void resume(const Matrix& orbitals, const StepperProgress& progress) override {
    if (progress.integrals.size() != integral_count()) {
      throw InputError("the saved state was made with another --measure");
    }
    integrator_.reset(transposed(orbitals), progress);
  }

  const StepperProgress& progress() const override { return integrator_.progress(); }
  void step(double until) override { integrator_.step(until); }

  std::vector<double> integrals() override {
    std::vector<double> totals = boundary_terms(progress().time, integrator_.orbitals());
    for (std::size_t i = 0; i < totals.size(); ++i) totals[i] += progress().integrals[i];
    return totals;
  }

  Index count() const override { return integrator_.orbitals().rows(); }

  void read(Index orbital, Range sites, Complex* amplitudes) const override {
    const Range range = modes(sites);
    for (Index m = range.begin; m < range.end; ++m) {
      amplitudes[m - range.begin] = integrator_.orbitals()(orbital, m);
    }
  }

  std::vector<double> weights(Range sites) const override {
    std::vector<double> squares(integrator_.orbitals().rows());
    add_squares(integrator_.orbitals(), modes(sites).begin, modes(sites).end, squares.data());
    return squares;
  }

  std::vector<double> density() const override {
    const Index size = integrator_.orbitals().rows() * lattice_.modes_per_site;
    std::vector<double> result(lattice_.sites);
    for (int x = 0; x < lattice_.sites; ++x) {
      const auto site = integrator_.orbitals().values().subspan(x * size, size);
      result[x] = std::transform_reduce(site.begin(), site.end(), 0.0, std::plus<>(),
                                        [](Complex value) { return std::norm(value); });
    }
    return result;
  }

 private:
  std::size_t integral_count() const { return tones_ + (circulation_ ? 1 : 0); }

  Range modes(Range sites) const {
    return {sites.begin * lattice_.modes_per_site, sites.end * lattice_.modes_per_site};
  }

  void add_rates(double time, const Matrix& orbitals, const Matrix& applied,
                 std::span<double> rates) {
    if (tones_ > 0) {
      OneBodyHamiltonian& hamiltonian = integrator_.hamiltonian();
      hamiltonian.add_power(time, orbitals, rates.first(tones_));
      if (communicator_.rank() == 0) hamiltonian.add_constant_power(time, rates.first(tones_));
    }
    if (circulation_) rates.back() += circulation_->rate(time, orbitals, applied);
  }

  std::vector<double> boundary_terms(double time, const Matrix& orbitals) {
    std::vector<double> terms(integral_count());
    if (tones_ > 0) {
      integrator_.hamiltonian().add_boundary(time, orbitals, std::span(terms).first(tones_));
    }
    if (circulation_) terms.back() = circulation_->boundary(time, orbitals);
    communicator_.sum(terms);
    return terms;
  }

  Lattice lattice_;
  std::size_t tones_;
  Communicator communicator_;
  std::unique_ptr<Circulation> circulation_;
  RungeKutta integrator_;
};

}  // namespace

std::unique_ptr<OrbitalStepper> make_general_stepper(
    std::unique_ptr<OneBodyHamiltonian> hamiltonian, std::unique_ptr<Circulation> circulation,
    const StepperSettings& settings, const Communicator& communicator) {
  return std::make_unique<GeneralStepper>(std::move(hamiltonian), std::move(circulation), settings,
                                          communicator);
}

double general_stepper_bytes(double modes, double orbitals) {
  return RungeKutta::blocks * modes * orbitals * sizeof(Complex);
}

}  // namespace qpump
