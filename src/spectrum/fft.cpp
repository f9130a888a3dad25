#include "spectrum/fft.hpp"

#include <fftw3.h>

#include <algorithm>
#include <new>

#include "qpump/core/error.hpp"

namespace qpump {

Fft::Fft(const std::vector<int>& sides, Index batch) : size_(batch) {
  std::vector<fftw_iodim64> axes(sides.size());
  for (std::size_t axis = sides.size(); axis-- > 0;) {
    const auto stride = static_cast<std::ptrdiff_t>(size_);
    axes[axis] = {sides[axis], stride, stride};
    size_ *= sides[axis];
  }
  fftw_complex* data = fftw_alloc_complex(std::max<std::size_t>(size_, 1));
  if (data == nullptr) throw std::bad_alloc();
  values_.reset(reinterpret_cast<Complex*>(data));
  const fftw_iodim64 last{batch, 1, 1};
  // Estimated plans are the same in every run, and so is their rounding.
  const auto plan = [&](int sign) {
    return fftw_plan_guru64_dft(static_cast<int>(axes.size()), axes.data(), 1, &last, data, data,
                                sign, FFTW_ESTIMATE);
  };
  forward_.reset(plan(FFTW_FORWARD));
  backward_.reset(plan(FFTW_BACKWARD));
  if (!forward_ || !backward_) throw Error("FFTW could not plan a transform");
}

void Fft::forward() const { fftw_execute(forward_.get()); }
void Fft::backward() const { fftw_execute(backward_.get()); }

void Fft::Free::operator()(Complex* values) const { fftw_free(values); }
void Fft::Free::operator()(fftw_plan_s* plan) const { fftw_destroy_plan(plan); }

int fast_length(int least) {
  for (int length = std::max(least, 1);; ++length) {
    int rest = length;
    for (const int factor : {2, 3, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return length;
  }
}

}  // namespace qpump
