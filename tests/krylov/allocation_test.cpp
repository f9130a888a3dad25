#include <gtest/gtest.h>

#include <cstdlib>
#include <new>

#include "krylov/fixtures.hpp"
#include "qpump/krylov/magnus_stepper.hpp"
#include "qpump/model/pump.hpp"

namespace {
thread_local long allocations = 0;
}

// These replace the standard ones in this program, to count. Inlined, they would look mismatched.
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
  ++allocations;
  return std::malloc(size + 1);
}
[[gnu::noinline]] void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

namespace qpump {
namespace {

TEST(MagnusStepper, AllocatesNothingInAStep) {
  const PumpModel model({.sites = 4, .periodic = true, .interaction = 0.3});
  for (const FrameKind frame : {FrameKind::comoving, FrameKind::laboratory}) {
    const Realization pump = model.realize({}, frame);
    const FockSpace space(model.lattice(), 4, Communicator::world());
    const auto terms = pump.chain ? make_shell_operator(space, *pump.chain)
                                  : make_assembled_operator(space, pump.terms.operators);
    const auto exponential = make_lanczos_exponential(space, *terms);
    MagnusStepper stepper(space, pump.terms, *terms, *exponential, 1e-6, true);
    State state = local_part(space, generic_state(space.basis().size(), 1));
    std::vector<double> work(2);
    constexpr double end = 20;
    if (pump.frame) pump.frame->rotation(end);  // the frame makes its small panels as it goes
    double time = stepper.step(state, 0, end, work);
    const long before = allocations;
    while (time < end) time = stepper.step(state, time, end, work);
    EXPECT_EQ(allocations - before, 0);
  }
}

}  // namespace
}  // namespace qpump
