#include "qpump/fock/state.hpp"

#include "fixtures.hpp"
#include "qpump/core/error.hpp"
#include "support/jordan_wigner.hpp"

namespace qpump {
namespace {

Matrix random_matrix(RandomStream& random, int rows, int columns) {
  Matrix matrix(rows, columns);
  for (Complex& value : matrix.values()) value = random_complex(random);
  return matrix;
}

Matrix random_unitary(RandomStream& random, int size) {
  Matrix phases(size, size);
  for (int i = 0; i < size; ++i) phases(i, i) = std::polar(1.0, random.uniform(0, two_pi));
  const Matrix square = random_matrix(random, size, size);
  return phases * hermitian_eigensystem(square + adjoint(square)).vectors;
}

/// The first columns of a unitary matrix.
Matrix random_orbitals(RandomStream& random, int modes, int particles) {
  Matrix orbitals(modes, particles);
  std::copy_n(random_unitary(random, modes).data(), modes * particles, orbitals.data());
  return orbitals;
}

std::vector<Complex> determinants(const FockSpace& space, const Matrix& orbitals) {
  const int particles = space.basis().particles();
  std::vector<Complex> state;
  for (Index i = space.local().begin; i < space.local().end; ++i) {
    Matrix filled(particles, particles);
    for (int mode = 0, row = 0; row < particles; ++mode) {
      if (!is_filled(space.basis().state(i), mode)) continue;
      for (int a = 0; a < particles; ++a) filled(row, a) = orbitals(mode, a);
      ++row;
    }
    state.push_back(particles == 0 ? 1 : determinant(filled));
  }
  return state;
}

TEST(FockState, MeasuresAsJordanWignerDoes) {
  RandomStream random({}, "measure");
  for (const auto& [lattice, particles] : small_spaces) {
    SCOPED_TRACE(label(lattice, particles));
    const FockSpace space(lattice, particles, Communicator::world());
    const std::vector<Complex> whole = random_amplitudes(random, space.basis().size());
    const std::vector<Complex> state = local_part(space, whole);
    std::vector<Operator> operators{random_strings(random, lattice.modes(), 30),
                                    {hop(1, 0, lattice.modes() - 1)},
                                    {{1, {{0, true}}}},
                                    {},
                                    {FermionString{}}};
    Operator& on_first_site = operators.emplace_back();
    for (int m = 0; m < lattice.modes_per_site; ++m) on_first_site.push_back(hop(1, m, m));
    operators.push_back({hop(1, lattice.modes() - 1, lattice.modes() - 1)});
    std::vector<Complex> expected;
    expected.reserve(operators.size());
    for (const Operator& sum : operators) {
      expected.push_back(plain_expectation(plain_matrix(sum, lattice.modes(), particles), whole));
    }
    EXPECT_LT(distance_between(expectations(space, state, operators), expected), rounding);

    const Densities found = densities(space, state);
    EXPECT_NEAR(state_norm(space, state), std::sqrt(expected[4].real()), rounding);
    EXPECT_NEAR(found.norm, std::sqrt(expected[4].real()), rounding);
    EXPECT_NEAR(found.sites.front(), expected[5].real(), rounding);
    EXPECT_NEAR(found.modes.back(), expected[6].real(), rounding);
  }
}

TEST(FockState, OfOrbitalsHoldsTheirDeterminantsAndRotatesAsTheyDo) {
  RandomStream random({}, "orbitals");
  std::vector<Filling> fillings = small_spaces;
  fillings.push_back({{7, 2}, 7});
  for (const auto& [lattice, particles] : fillings) {
    SCOPED_TRACE(label(lattice, particles));
    const FockSpace space(lattice, particles, Communicator::world());
    const Matrix orbitals = random_orbitals(random, lattice.modes(), particles);
    std::vector<Complex> state(space.local_size(), NAN);
    set_slater_state(space, state, orbitals);
    EXPECT_LT(distance_between(state, determinants(space, orbitals)), rounding);

    const Matrix rotation = random_unitary(random, lattice.modes_per_site);
    rotate_sites(space, state, rotation);
    const Matrix everywhere = kronecker(Matrix::identity(lattice.sites), rotation);
    const Matrix turned = particles == 0 ? orbitals : everywhere * orbitals;
    EXPECT_LT(distance_between(state, determinants(space, turned)), rounding);
  }
}

TEST(FockState, OfFilledModesIsOneBasisStateInTheLaboratory) {
  RandomStream random({}, "product");
  for (const auto& [lattice, particles] : small_spaces) {
    SCOPED_TRACE(label(lattice, particles));
    const FockSpace space(lattice, particles, Communicator::world());
    const auto chosen = static_cast<Index>(random.below(space.basis().size()));
    std::vector<int> modes;
    for (int mode = 0; mode < lattice.modes(); ++mode) {
      if (is_filled(space.basis().state(chosen), mode)) modes.push_back(mode);
    }
    std::vector<Complex> whole(space.basis().size());
    whole[chosen] = 1;
    std::vector<Complex> state(space.local_size());
    set_product_state(space, state, modes);
    EXPECT_EQ(state, local_part(space, whole));

    const Matrix rotation = random_unitary(random, lattice.modes_per_site);
    set_product_state(space, state, modes, rotation);
    rotate_sites(space, state, rotation);
    EXPECT_LT(distance_between(state, local_part(space, whole)), rounding);
  }
}

TEST(FockState, RejectsBadModesAndRotations) {
  const FockSpace space({2, 2}, 2, Communicator::world());
  std::vector<Complex> state(space.local_size());
  EXPECT_THROW(set_product_state(space, state, std::vector{1, 1}), InputError);
  EXPECT_THROW(set_product_state(space, state, std::vector{1, 4}), InputError);
  EXPECT_THROW(rotate_sites(space, state, 2 * Matrix::identity(2)), Error);
  EXPECT_THROW(expectations(space, state, std::vector<Operator>{{hop(1, 0, 4)}}), Error);
}

}  // namespace
}  // namespace qpump
