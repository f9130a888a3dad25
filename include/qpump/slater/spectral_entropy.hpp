#pragma once

#include <memory>

#include "qpump/core/communicator.hpp"
#include "qpump/model/model.hpp"

namespace qpump {

struct SpectralSettings {
  double step = 0.1;  ///< Ω₁ dt between the points of the series.
  double cycles = 0;  ///< How far the series will reach, so that room is set aside once.
  double tolerance = 1e-5;
};

/// The average spectral entropy H[S](t) of Long, Crowley and Chandran, for a quadratic model with
/// two modes a site. One particle starts on site 0 with its spin along α = x, y, z, and
/// C(α, β, x, t) = ⟨σᵝ on site x⟩ in the laboratory frame. H[S] is the Shannon entropy, over sites
/// and frequencies of both signs, of Σ_αβ |C's discrete Fourier transform|².
///
/// Each rank evolves the probe and keeps the series of its own sites. They depend on the model
/// alone, so a resumed run computes them again, and a checkpoint holds none of them.
class SpectralEntropy {
 public:
  SpectralEntropy(const Realization& realization, const SpectralSettings& settings,
                  const Communicator& communicator);
  ~SpectralEntropy();

  /// Lengthens the series to the last point at or before `time`. Does not communicate.
  void extend(double time);

  /// Collective. H[S] of the series so far.
  double value();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

/// The most that one rank holds. Sites that the probe never reaches need nothing.
double spectral_entropy_bytes(int sites, const SpectralSettings& settings, int ranks);

}  // namespace qpump
