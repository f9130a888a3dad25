#include "dynamics/fock_engine.hpp"

#include <algorithm>

#include "dynamics/initial_state.hpp"
#include "qpump/core/error.hpp"
#include "qpump/core/simd.hpp"
#include "qpump/dynamics/engine.hpp"
#include "qpump/fock/state.hpp"
#include "qpump/gates/fock_gates.hpp"
#include "qpump/krylov/ground_state.hpp"
#include "qpump/krylov/magnus_stepper.hpp"
#include "qpump/krylov/vector_block.hpp"

namespace qpump {
namespace {

/// The matrix, its exponential and the stepper on both.
struct KrylovPropagator {
  KrylovPropagator(const FockSpace& space, const EngineSetup& setup)
      : terms(setup.plan.matrix == MatrixKind::shell
                  ? make_shell_operator(space, setup.realization.chain.value())
                  : make_assembled_operator(space, setup.realization.terms.operators)),
        exponential(setup.plan.propagator == PropagatorKind::slepc
                        ? make_slepc_exponential(space, *terms)
                        : make_lanczos_exponential(space, *terms)),
        stepper(space, setup.realization.terms, *terms, *exponential, setup.settings.tolerance,
                setup.settings.measures.work) {}

  std::unique_ptr<DrivenOperator> terms;
  std::unique_ptr<Exponential> exponential;
  MagnusStepper stepper;
};

SplittingSettings splitting_settings(const FockSpace& space, const RunSettings& run) {
  SplittingSettings settings = fock_splitting(space.basis());
  settings.tolerance = run.tolerance;
  settings.work = run.measures.work;
  settings.ordered_sites = initial_order(run.start, space.lattice());
  return settings;
}

/// The splitting, and the kernels that apply it. It keeps nothing from one leg to the next.
struct GatePropagator {
  GatePropagator(const FockSpace& space, const EngineSetup& setup)
      : splitting(setup.realization.chain.value(), splitting_settings(space, setup.settings)),
        gates(space, setup.realization.chain.value()) {}

  Splitting splitting;
  FockGates gates;
};

class FockEngine final : public Engine {
 public:
  explicit FockEngine(const EngineSetup& setup)
      : setup_(setup),
        space_(setup.realization.terms.lattice, setup.settings.start.particles, setup.communicator),
        storage_(1, space_.local_size()),
        state_(storage_[0]),
        work_(setup.realization.terms.tones()) {}

  void start_product(std::span<const int> modes) override {
    reset();
    const auto& frame = setup_.realization.frame;
    set_product_state(space_, state_, modes, frame ? frame->rotation(0) : Matrix());
  }

  bool start_ground(const Operator& hamiltonian) override {
    reset();
    return find_ground_state(space_, hamiltonian, state_).degenerate;
  }

  void start_kept(const SavedState& kept, const Matrix& rotation) override {
    reset();
    if (setup_.settings.start.kept_engine == EngineKind::fock) {
      kept.read(state());
    } else {
      Matrix orbitals(space_.basis().modes(), space_.basis().particles());
      kept.read({std::ssize(orbitals.values()), 0, orbitals.values()});
      set_slater_state(space_, state_, orbitals);
    }
    rotate_sites(space_, state_, rotation);
  }

  double time() const override { return time_; }

  void advance(double until, const PauseRequest& pause) override {
    const FlushSubnormals flush;
    while (time_ < until) {
      time_ = step(until);
      if (time_ < until && pause && pause()) return;
    }
  }

  Arrays measure() override {
    const Measures& measures = setup_.settings.measures;
    Arrays values;
    if (measures.work) values["work"] = real_array("tone", work_);
    if (measures.density) {
      Densities found = densities(space_, state_);
      values["norm"] = scalar_array(found.norm);
      values["density"] = real_array("site", std::move(found.sites));
    } else {
      values["norm"] = scalar_array(state_norm(space_, state_));
    }
    return values;
  }

  Entanglement entanglement() override {
    const Measures& measures = setup_.settings.measures;
    if (!schmidt_) {
      schmidt_.emplace(
          space_,
          schmidt_settings(measures, setup_.plan).value_or(SchmidtSettings{setup_.plan.cut}));
    }
    const FlushSubnormals flush;
    const std::vector<double> weights = schmidt_->weights(state_);
    return {von_neumann_entropy(weights),
            entanglement_levels(weights, measures.entanglement_spectrum ? measures.levels : 0)};
  }

  std::vector<Complex> expectations(std::span<const Operator> operators) override {
    return qpump::expectations(space_, state_, operators);
  }

  Arrays save() override {
    Arrays control{{"time", scalar_array(time_)}};
    if (!work_.empty()) control["work"] = real_array("tone", work_);
    if (krylov_) step_control_ = krylov_->stepper.save();
    if (!step_control_.empty())
      control["step_control"] = real_array("control_entry", step_control_);
    return control;
  }

  StateSlice state() override { return space_.slice(state_); }

  void restore(const SavedState& saved) override {
    reset();
    time_ = require(saved.control, "time").values.at(0);
    if (!work_.empty()) {
      const std::vector<double>& work = require(saved.control, "work").values;
      if (work.size() != work_.size()) throw Error("the saved state has another number of drives");
      work_ = work;
    }
    const auto control = saved.control.find("step_control");
    if (control != saved.control.end() && setup_.plan.propagator != PropagatorKind::gates) {
      step_control_ = control->second.values;
    }
    saved.read(state());
  }

 private:
  void reset() {
    time_ = 0;
    std::ranges::fill(work_, 0);
    step_control_.clear();
    krylov_.reset();
  }

  /// The propagator is made at its first step, so that it and a ground state's solver never hold
  /// their memory together.
  double step(double until) {
    if (setup_.plan.propagator == PropagatorKind::gates) return gate_step(until);
    if (!krylov_) {
      krylov_.emplace(space_, setup_);
      krylov_->stepper.restore(step_control_);
    }
    return krylov_->stepper.step(state_, time_, until, work_);
  }

  double gate_step(double until) {
    if (!gates_) gates_.emplace(space_, setup_);
    const Leg leg = gates_->splitting.next(time_, until);
    const auto work = gates_->gates.apply(leg.layers, state_, setup_.settings.measures.work);
    std::ranges::transform(work_, work, work_.begin(), std::plus{});
    return leg.end;
  }

  EngineSetup setup_;
  FockSpace space_;
  VectorBlock storage_;
  std::span<Complex> state_;
  double time_ = 0;
  std::vector<double> work_;
  std::vector<double> step_control_;
  std::optional<KrylovPropagator> krylov_;
  std::optional<GatePropagator> gates_;
  std::optional<SchmidtSolver> schmidt_;
};

}  // namespace

std::unique_ptr<Engine> make_fock_engine(const EngineSetup& setup) {
  return std::make_unique<FockEngine>(setup);
}

}  // namespace qpump
