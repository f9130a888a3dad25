// Dynamic localization through the library. A particle on a chain that is shaken with amplitude A
// spreads as if its hop were J₀(A), so after whole cycles it is still on its first site with the
// probability J₀(2 J₀(A) t)². At the first zero of J₀, A = 2.405, it always comes back.
#include <cmath>
#include <cstdio>
#include <exception>

#include "qpump/config/formula_model.hpp"
#include "qpump/core/runtime.hpp"
#include "qpump/dynamics/sample.hpp"

namespace {

constexpr int sites = 61;
constexpr int centre = sites / 2;
constexpr double omega = 2;
constexpr double cycles = 2;

qpump::RunSettings shaken_chain(double amplitude) {
  qpump::ModelDescription chain;
  chain.sites = sites;
  chain.parameters = {{"A", {amplitude}}, {"frequency", {omega}}};
  chain.omega = {{"frequency"}};
  chain.terms = {{.product = {"c+(x+1) c(x)"},
                  .coefficient = {"-exp(i * A * sin(theta1))"},
                  .add_conjugate = true}};

  qpump::RunSettings settings;
  settings.model = std::make_shared<qpump::FormulaModel>(chain, cycles);
  settings.start.modes = {centre};
  settings.start.particles = 1;
  settings.schedule.cycles = cycles;
  settings.tolerance = 1e-8;
  return settings;
}

/// Prints the table, and returns its largest deviation from the closed form.
double compare(const qpump::Communicator& world) {
  double deviation = 0;
  if (world.rank() == 0) std::printf("%8s %12s %12s\n", "A", "computed", "closed form");
  for (const double amplitude : {0.0, 1.0, 2.0, 2.404825557695773, 3.0}) {
    const qpump::Arrays results = qpump::run_sample(shaken_chain(amplitude), {}, world);
    const std::vector<double>& density = results.at("density").values;  // [record, site]
    const double computed = density[density.size() - sites + centre];
    const double spread = 2 * std::cyl_bessel_j(0, amplitude) * cycles * qpump::two_pi / omega;
    const double expected = std::pow(std::cyl_bessel_j(0, std::abs(spread)), 2);
    if (world.rank() == 0) std::printf("%8.3f %12.8f %12.8f\n", amplitude, computed, expected);
    deviation = std::max(deviation, std::abs(computed - expected));
  }
  return deviation;
}

}  // namespace

int main() {
  try {
    const qpump::Runtime runtime;
    return compare(qpump::Communicator::world()) < 1e-7 ? 0 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
