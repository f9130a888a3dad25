#pragma once

#include <algorithm>

#include "qpump/dynamics/sample.hpp"

namespace qpump {

/// Collective. A checkpoint in memory, of a sample on all ranks.
inline SavedState snapshot(Sample& sample) {
  const Arrays control = sample.save();
  const StateSlice slice = sample.state();
  std::vector<Complex> whole(slice.size);
  std::copy(slice.values.begin(), slice.values.end(), whole.begin() + slice.offset);
  Communicator::world().sum(whole);
  return {control, [whole](const StateSlice& into) {
            std::copy_n(whole.begin() + into.offset, into.values.size(), into.values.begin());
          }};
}

}  // namespace qpump
