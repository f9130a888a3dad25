#pragma once

#include <fftw3.h>

#include <memory>
#include <span>
#include <vector>

#include "qpump/core/types.hpp"

namespace qpump {

/// Power spectra |Σₖ xₖ e^(−2πi k n/K)|² of real series of one length K.
class PowerSpectrum {
 public:
  explicit PowerSpectrum(Index length);

  /// Adds the spectra of two series to power[n], for n = 0 … ⌊K/2⌋; that at K − n is the same. A
  /// series shorter than K is zero before its first value.
  void add(std::span<const float> first, std::span<const float> second, std::span<double> power);

  /// The bytes that it holds, with FFTW's tables for an awkward length.
  static double bytes(double length) { return 8 * length * sizeof(Complex); }

 private:
  struct Release {
    void operator()(fftw_plan plan) const { fftw_destroy_plan(plan); }
    void operator()(fftw_complex* values) const { fftw_free(values); }
  };

  Index length_;
  std::unique_ptr<fftw_complex[], Release> signal_, spectrum_;
  std::unique_ptr<fftw_plan_s, Release> plan_;
};

}  // namespace qpump
