#include "slater/power_spectrum.hpp"

#include "qpump/core/error.hpp"

namespace qpump {

PowerSpectrum::PowerSpectrum(Index length)
    : length_(length), signal_(fftw_alloc_complex(length)), spectrum_(fftw_alloc_complex(length)) {
  if (!signal_ || !spectrum_) throw Error("out of memory for the spectral entropy");
  // A measured plan would cost more than it saves, and round differently from run to run.
  const fftw_iodim64 shape{length, 1, 1};
  plan_.reset(fftw_plan_guru64_dft(1, &shape, 0, nullptr, signal_.get(), spectrum_.get(),
                                   FFTW_FORWARD, FFTW_ESTIMATE));
  if (!plan_) throw Error("FFTW found no plan for the spectral entropy");
}

void PowerSpectrum::add(std::span<const float> first, std::span<const float> second,
                        std::span<double> power) {
  const auto value = [&](std::span<const float> series, Index k) {
    const Index start = length_ - std::ssize(series);
    return k < start ? 0 : series[k - start];
  };
  for (Index k = 0; k < length_; ++k) {
    signal_[k][0] = value(first, k);
    signal_[k][1] = value(second, k);
  }
  fftw_execute(plan_.get());
  // With z = x + i y, |X(n)|² + |Y(n)|² = (|Z(n)|² + |Z(−n)|²)/2.
  const auto square = [&](Index n) { return std::norm(Complex(spectrum_[n][0], spectrum_[n][1])); };
  power[0] += square(0);
  for (Index n = 1; n <= length_ / 2; ++n) power[n] += (square(n) + square(length_ - n)) / 2;
}

}  // namespace qpump
