#pragma once

#include <memory>
#include <span>
#include <vector>

#include "qpump/core/types.hpp"

struct fftw_plan_s;

namespace qpump {

/// FFTW's unnormalized transforms, in place on a row-major array that this object owns.
class Fft {
 public:
  /// The array has the axes `sides`, which are transformed, and a last one of `batch` values.
  Fft(const std::vector<int>& sides, Index batch);

  std::span<Complex> values() const { return {values_.get(), size_}; }
  /// yₙ = Σₖ xₖ e^(−2πi n·k / side)
  void forward() const;
  /// yₙ = Σₖ xₖ e^(+2πi n·k / side)
  void backward() const;

 private:
  struct Free {
    void operator()(Complex* values) const;
    void operator()(fftw_plan_s* plan) const;
  };
  std::size_t size_;
  std::unique_ptr<Complex, Free> values_;
  std::unique_ptr<fftw_plan_s, Free> forward_;
  std::unique_ptr<fftw_plan_s, Free> backward_;
};

/// The first length from `least` on that has no prime factor above 5.
int fast_length(int least);

}  // namespace qpump
