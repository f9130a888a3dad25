#include <algorithm>
#include <cmath>

#include "fock/checks.hpp"
#include "qpump/fock/state.hpp"

namespace qpump {
namespace {

/// An amplitude is the determinant of the orbitals on the filled modes. States that share their
/// first particles share the first steps of its elimination, so each costs a few operations.
class DeterminantWalk {
 public:
  DeterminantWalk(const FockSpace& space, std::span<Complex> state, const Matrix& orbitals)
      : modes_(space.basis().modes()), local_(space.local()), state_(state) {
    for (Index count = 0; count < orbitals.columns(); ++count) minors_.emplace_back(modes_, count);
    minors_.push_back(orbitals);
  }

  /// Fills the states from `offset` on that have their last `remaining` particles in the modes from
  /// `first` on. `factor` is the product of the pivots so far.
  void fill(int first, int remaining, Index offset, Complex factor) {
    if (remaining == 0) {
      if (offset >= local_.begin && offset < local_.end) state_[offset - local_.begin] = factor;
      return;
    }
    for (int mode = modes_ - remaining; mode >= first && offset < local_.end; --mode) {
      const Index count = binomial(modes_ - 1 - mode, remaining - 1);
      if (offset + count > local_.begin) {
        const Complex pivot = eliminate(mode, remaining);
        if (pivot != 0.0) fill(mode + 1, remaining - 1, offset, factor * pivot);
      }
      offset += count;
    }
  }

 private:
  /// Clears `mode` from all orbitals but the largest there, and drops that one. Returns its value
  /// there, with the sign of its place.
  Complex eliminate(int mode, int remaining) {
    const Matrix& from = minors_[remaining];
    Matrix& to = minors_[remaining - 1];
    const auto size = [&](int a) {
      return std::abs(from(mode, a).real()) + std::abs(from(mode, a).imag());
    };
    int largest = 0;
    for (int a = 1; a < remaining; ++a) largest = size(a) > size(largest) ? a : largest;
    const Complex pivot = from(mode, largest);
    if (pivot == 0.0) return 0;
    for (int a = 0; a + 1 < remaining; ++a) {
      const int source = a < largest ? a : a + 1;
      const Complex ratio = from(mode, source) / pivot;
      for (int m = mode + 1; m < modes_; ++m) to(m, a) = from(m, source) - ratio * from(m, largest);
    }
    return largest % 2 == 0 ? pivot : -pivot;
  }

  int modes_;
  Range local_;
  std::span<Complex> state_;
  std::vector<Matrix> minors_;  // by the number of orbitals that remain
};

}  // namespace

void set_slater_state(const FockSpace& space, std::span<Complex> state, const Matrix& orbitals) {
  check_size("a state", state.size(), space.local_size());
  check_size("an orbital", orbitals.rows(), space.basis().modes());
  check_size("the list of orbitals", orbitals.columns(), space.basis().particles());
  std::ranges::fill(state, 0);
  DeterminantWalk(space, state, orbitals).fill(0, space.basis().particles(), 0, 1);
}

// c†(x, μ) = Σν rotation(μ, ν)* a†(x, ν)
void set_product_state(const FockSpace& space, std::span<Complex> state, std::span<const int> modes,
                       const Matrix& rotation) {
  const int per_site = space.lattice().modes_per_site;
  const Matrix u = rotation.rows() == 0 ? Matrix::identity(per_site) : rotation;
  check_size("a site's rotation", u.values().size(), per_site * per_site);
  Matrix orbitals(space.basis().modes(), std::ssize(modes));
  for (int a = 0; a < std::ssize(modes); ++a) {
    if (modes[a] < (a == 0 ? 0 : modes[a - 1] + 1) || modes[a] >= orbitals.rows()) {
      throw InputError(fmt::format("--modes must ascend from 0 to at most {}, each mode once",
                                   orbitals.rows() - 1));
    }
    const int mu = modes[a] % per_site;
    for (int nu = 0; nu < per_site; ++nu) orbitals(modes[a] - mu + nu, a) = std::conj(u(mu, nu));
  }
  set_slater_state(space, state, orbitals);
}

}  // namespace qpump
