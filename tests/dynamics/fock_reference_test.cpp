#include <gtest/gtest.h>

#include <cstdlib>

#include "qpump/dynamics/sample.hpp"
#include "support/reference_case.hpp"

namespace qpump {
namespace {

struct Form {
  const char* name;
  FrameKind frame;
  MatrixKind matrix;
};

constexpr Form shell{"shell", FrameKind::comoving, MatrixKind::shell};
constexpr Form assembled{"assembled", FrameKind::comoving, MatrixKind::assembled};
constexpr Form laboratory{"laboratory", FrameKind::laboratory, MatrixKind::assembled};

bool is_exhaustive() { return std::getenv("QPUMP_EXHAUSTIVE") != nullptr; }

/// To 10⁻⁷ at a tight tolerance, and otherwise to the tolerance times the cycles.
void check(const std::string& name, const Form& form, PropagatorKind propagator, double tolerance) {
  SCOPED_TRACE(name + ", " + form.name);
  ReferenceCase reference = reference_case(name, tolerance);
  if (propagator == PropagatorKind::slepc && !is_exhaustive()) {
    reference.cycles.resize(2);
    reference.settings.schedule.cycles = reference.cycles.back();
  }
  reference.settings.engine = EngineKind::fock;
  reference.settings.frame = form.frame;
  reference.settings.matrix = form.matrix;
  reference.settings.propagator = propagator;
  const Arrays results = run_sample(reference.settings, {}, Communicator::world());
  if (tolerance < 1e-8) {
    expect_matches(reference, results, 1e-7);
  } else {
    expect_matches(reference, results, 1e-8, tolerance);
  }
  for (const double norm : require(results, "norm").values) EXPECT_NEAR(norm, 1, tolerance);
}

class SmallReferences : public testing::TestWithParam<const char*> {};

TEST_P(SmallReferences, MatchWithLanczos) {
  for (const Form& form : {shell, assembled, laboratory}) {
    check(GetParam(), form, PropagatorKind::krylov, 1e-10);
    check(GetParam(), form, PropagatorKind::krylov, 1e-5);
  }
}

// SLEPc is slow on small spaces. So it does one cycle, and the forms take turns over the rank
// counts, unless QPUMP_EXHAUSTIVE is set.
TEST_P(SmallReferences, MatchWithSlepc) {
  int turn = Communicator::world().size() + static_cast<int>(std::string(GetParam()).back());
  for (const Form& form : {shell, assembled, laboratory}) {
    if (++turn % 3 != 0 && !is_exhaustive()) continue;
    check(GetParam(), form, PropagatorKind::slepc, 1e-10);
  }
  check(GetParam(), shell, PropagatorKind::slepc, 1e-5);
}

INSTANTIATE_TEST_SUITE_P(Fock, SmallReferences,
                         testing::Values("interacting-open-4", "interacting-open-6",
                                         "interacting-ring-4", "interacting-ring-5"));

TEST(FockReferences, TenSitesMatch) {
  if (Communicator::world().size() > 1 && !is_exhaustive()) GTEST_SKIP();
  check("interacting-open-10", shell, PropagatorKind::krylov, 1e-10);
  check("interacting-open-10", shell, PropagatorKind::krylov, 1e-5);
}

TEST(FockReferences, FourTonesMatch) {
  check("four-tones-4", assembled, PropagatorKind::krylov, 1e-10);
}

}  // namespace
}  // namespace qpump
