#include "qpump/model/model.hpp"

#include "qpump/core/random.hpp"

namespace qpump {

std::vector<double> initial_phases(SampleId sample, int tones, const std::vector<double>& given) {
  if (!given.empty()) return given;
  RandomStream stream(sample, "theta0");
  std::vector<double> phases(tones);
  for (double& phase : phases) phase = stream.uniform(0, two_pi);
  return phases;
}

}  // namespace qpump
