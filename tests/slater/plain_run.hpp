#pragma once

#include <array>
#include <string>
#include <vector>

#include "qpump/dynamics/sample.hpp"
#include "qpump/model/pump.hpp"

namespace qpump {

inline constexpr std::array frames{FrameKind::comoving, FrameKind::laboratory};

/// The pump with its first `particles` modes filled, and one record at the end.
RunSettings pump_run(const PumpParameters& parameters, int particles, double cycles,
                     double tolerance);

/// A seeded choice of ε, the boundary and the strengths.
PumpParameters random_pump(int tones, int sites, std::uint64_t seed);

/// A dataset at its last record.
std::vector<double> last(const Arrays& results, const std::string& name);

/// Infinite if the sizes differ or a value is NaN.
double largest_difference(const std::vector<double>& left, const std::vector<double>& right);

/// Collective. The whole state of a sample, on every rank.
std::vector<Complex> gathered_state(Sample& sample, const Communicator& communicator);

/// Collective. A checkpoint in memory.
SavedState checkpoint(Sample& sample, const Communicator& communicator);

/// Classical Runge-Kutta steps of equal length in the laboratory frame, straight from the strings.
class PlainRun {
 public:
  /// One orbital starts on each of `modes`.
  PlainRun(const Model& model, SampleId id, const std::vector<int>& modes);

  void advance(double duration, int steps);
  std::vector<double> density() const;

  Matrix orbitals;           ///< In columns.
  std::vector<double> work;  ///< Clear it to leave out the integrals.
  double circulation = 0;

 private:
  Matrix apply(const Complex* weights, const Matrix& state) const;
  Matrix slope(double time, const Matrix& state, double weight);

  TermSum terms_;
  std::vector<int> modes_;
  double time_ = 0;
};

}  // namespace qpump
