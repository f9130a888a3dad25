// libFuzzer target for the operator notation. Any input must be refused with an InputError, or else
// give a pattern that survives being written out, and operators that stay on the lattice.
#include <cstdint>
#include <cstdlib>

#include "qpump/config/notation.hpp"
#include "qpump/core/error.hpp"

namespace {

void check_placed(const std::string& text, const qpump::Lattice& lattice) {
  for (const qpump::Operator& sum : qpump::make_observable("a", text, lattice).operators) {
    if (!qpump::conserves_particles(sum)) std::abort();
    for (const qpump::FermionString& string : sum) {
      for (const qpump::Ladder& factor : string.factors) {
        if (factor.mode < 0 || factor.mode >= lattice.modes()) std::abort();
      }
    }
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string written;
  try {
    written = spelling(qpump::parse_operator({reinterpret_cast<const char*>(data), size}));
  } catch (const qpump::InputError&) {
    return 0;
  }
  if (spelling(qpump::parse_operator(written)) != written) std::abort();
  try {
    check_placed(written, {3, 1 + static_cast<int>(size % 2), size % 4 < 2});
  } catch (const qpump::InputError&) {
    return 0;
  }
  return 0;
}
