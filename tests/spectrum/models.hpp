#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <memory>

#include "qpump/model/pump.hpp"
#include "qpump/spectrum/spectrum.hpp"

namespace qpump {

inline constexpr SpectrumSolver all_solvers[] = {SpectrumSolver::dense, SpectrumSolver::blocks,
                                                 SpectrumSolver::mumps};

using Formula = std::function<Complex(std::span<const double>)>;

/// A model with no random numbers, built term by term.
class TermModel : public Model {
 public:
  explicit TermModel(Lattice lattice, std::vector<double> omega = {})
      : sum_{.lattice = lattice, .omega = std::move(omega)} {
    for (int tone = 0; tone < sum_.tones(); ++tone) sum_.theta0.push_back(0.4 + tone);
  }

  void add_term(const Operator& term, const Formula& formula) {
    sum_.operators.push_back(normal_ordered(term));
    formulas_.push_back(formula);
  }
  void add_term(const Operator& term) {
    add_term(term, [](auto) { return 1; });
  }
  void add_with_conjugate(const Operator& term, const Formula& formula) {
    add_term(term, formula);
    add_term(adjoint(term), [formula](auto theta) { return std::conj(formula(theta)); });
  }

  Lattice lattice() const override { return sum_.lattice; }
  std::vector<double> omega() const override { return sum_.omega; }
  bool is_quadratic() const override { return false; }
  Realization realize(SampleId, FrameKind) const override {
    Realization realization{.terms = sum_};
    realization.terms.coefficients = std::make_shared<OnTorus>(formulas_);
    return realization;
  }

 private:
  struct OnTorus : Coefficients {
    explicit OnTorus(std::vector<Formula> given) : formulas(std::move(given)) {}
    void hamiltonian(double, std::span<Complex>) const override { ADD_FAILURE(); }
    void power(double, std::span<Complex>) const override { ADD_FAILURE(); }
    void on_torus(std::span<const double> theta, std::span<Complex> weights) const override {
      for (std::size_t k = 0; k < formulas.size(); ++k) weights[k] = formulas[k](theta);
    }
    std::vector<Formula> formulas;
  };

  TermSum sum_;
  std::vector<Formula> formulas_;
};

inline std::shared_ptr<PumpModel> pump(PumpParameters parameters) {
  return std::make_shared<PumpModel>(std::move(parameters));
}

inline SpectrumResult solved(const SpectrumSettings& settings) {
  return solve_spectrum(settings, {}, Communicator::world());
}

inline const std::vector<double>& values_of(const SpectrumResult& result, const std::string& name) {
  return require(result.datasets, name).values;
}

inline void expect_close(const std::vector<double>& values, const std::vector<double>& expected,
                         double tolerance) {
  ASSERT_EQ(values.size(), expected.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    EXPECT_NEAR(values[i], expected[i], tolerance) << "at " << i;
  }
}

template <class Failure>
void expect_failure(const std::function<void()>& work, const std::string& words) {
  try {
    work();
    ADD_FAILURE() << "no failure with: " << words;
  } catch (const Failure& failure) {
    EXPECT_NE(std::string(failure.what()).find(words), std::string::npos) << failure.what();
  }
}

}  // namespace qpump
