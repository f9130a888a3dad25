#include "fixtures.hpp"
#include "qpump/core/error.hpp"
#include "qpump/core/simd.hpp"
#include "qpump/fock/driven_operator.hpp"
#include "qpump/fock/entries.hpp"
#include "qpump/fock/sizing.hpp"
#include "qpump/fock/vector.hpp"
#include "qpump/model/pump.hpp"
#include "support/jordan_wigner.hpp"

namespace qpump {
namespace {

/// This rank's part of H x, through PETSc.
std::vector<Complex> petsc_product(const FockSpace& space, DrivenOperator& driven,
                                   std::vector<Complex> x) {
  std::vector<Complex> y(x.size());
  check_petsc(MatMult(driven.matrix(), wrap_state(space, x), wrap_state(space, y)));
  return y;
}

/// Checks every way to multiply by `driven`, given this rank's parts of x and of H x.
void expect_products(const FockSpace& space, DrivenOperator& driven, const std::vector<Complex>& x,
                     const std::vector<Complex>& product) {
  EXPECT_LT(distance_between(petsc_product(space, driven, x), product), rounding);
  std::vector<Complex> y(x.size(), NAN);
  driven.multiply(x, y, 1, 0, {});
  EXPECT_LT(distance_between(y, product), rounding);

  std::vector<Complex> expected(x.size());
  double dot = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    y[i] = x[x.size() - 1 - i];
    expected[i] = 0.7 * product[i] - 0.4 * y[i];
    dot += (std::conj(x[i]) * expected[i]).real();
  }
  dot = space.communicator().sum(dot);
  EXPECT_NEAR(driven.multiply(x, y, 0.7, 0.4, y), dot, rounding);
  EXPECT_LT(distance_between(y, expected), rounding);
}

void expect_matches_dense(const FockSpace& space, DrivenOperator& driven,
                          const std::vector<Operator>& operators,
                          const std::vector<Complex>& weights, RandomStream& random) {
  const FockBasis& basis = space.basis();
  const std::vector<Complex> whole = random_amplitudes(random, basis.size());
  const std::vector<Complex> x = local_part(space, whole);
  std::vector<Complex> values(operators.size());
  driven.set_weights(weights);
  driven.expectations(x, values);
  Matrix sum(basis.size(), basis.size());
  for (std::size_t k = 0; k < operators.size(); ++k) {
    const Matrix term = plain_matrix(operators[k], basis.modes(), basis.particles());
    EXPECT_LT(std::abs(values[k] - plain_expectation(term, whole)), rounding) << "term " << k;
    sum.add(weights[k], term);
  }
  EXPECT_LT(frobenius_norm(sum - adjoint(sum)), rounding);
  expect_products(space, driven, x, local_part(space, plain_product(sum, whole)));
}

Realization random_pump(RandomStream& random, const Lattice& lattice) {
  PumpParameters parameters;
  parameters.sites = lattice.sites;
  parameters.periodic = lattice.periodic;
  parameters.epsilon = random.uniform();
  parameters.interaction = random.uniform(-1, 1);
  parameters.disorder = 0.5;
  return PumpModel(parameters).realize({random.bits()}, FrameKind::comoving);
}

std::vector<Complex> random_chain_weights(RandomStream& random) {
  const Complex t = random_complex(random);
  const Complex s = random_complex(random);
  return {random.normal(), t, std::conj(t), s, std::conj(s), random.normal(), random.normal()};
}

TEST(MatrixEntries, MatchJordanWignerOnRandomStrings) {
  RandomStream random({}, "entries");
  for (const auto& [lattice, particles] : small_spaces) {
    const FockBasis basis(lattice.modes(), particles);
    Operator sum = random_strings(random, basis.modes(), 40);
    sum.push_back({1, {{0, true}}});
    Matrix difference = plain_matrix(sum, basis.modes(), particles);
    std::pair<Index, Index> last{-1, -1};
    for (const int half : {0, 1}) {
      for (const auto& entry : matrix_entries(basis, sum, even_share(basis.size(), half, 2))) {
        difference(entry.row, entry.column) -= entry.value;
        EXPECT_LT(last, std::pair(entry.row, entry.column));
        last = {entry.row, entry.column};
      }
    }
    EXPECT_LT(frobenius_norm(difference), rounding) << label(lattice, particles);
  }
}

TEST(AssembledOperator, MatchesJordanWignerOnRandomTermLists) {
  RandomStream random({}, "assembled");
  for (const auto& [lattice, particles] : small_spaces) {
    SCOPED_TRACE(label(lattice, particles));
    const FockSpace space(lattice, particles, Communicator::world());
    const Operator first = random_strings(random, lattice.modes(), 30);
    Operator second = random_strings(random, lattice.modes(), 10);
    add(second, 1, adjoint(second));
    const std::vector<Operator> operators{first, normal_ordered(adjoint(first)), {}, second};
    const auto driven = make_assembled_operator(space, operators);
    for (int round = 0; round < 2; ++round) {
      const Complex weight = random_complex(random);
      expect_matches_dense(space, *driven, operators,
                           {weight, std::conj(weight), 1, random.normal()}, random);
    }
  }
}

TEST(AssembledOperator, IsPreallocatedExactlyAndAsForecast) {
  RandomStream random({}, "preallocation");
  const FockSpace space({8, 2, true}, 8, Communicator::world());
  const std::vector<Operator> operators = random_pump(random, space.lattice()).terms.operators;
  const auto driven = make_assembled_operator(space, operators);
  MatInfo info;
  check_petsc(MatGetInfo(driven->matrix(), MAT_GLOBAL_SUM, &info));
  EXPECT_EQ(info.nz_used, binomial(16, 8) + 16 * 2 * binomial(14, 7));
  EXPECT_EQ(info.nz_allocated, info.nz_used);
  EXPECT_EQ(info.mallocs, 0);
  const double bytes = assembled_footprint(space.partition(), operators).bytes;
  EXPECT_GT(bytes, 24 * info.nz_used / space.communicator().size());
  const Partition large({15, 2}, 15, 1);
  const auto refusal =
      assembled_footprint(large, random_pump(random, large.lattice()).terms.operators).refusal;
  EXPECT_EQ(refusal.find("entries") != std::string::npos, sizeof(PetscInt) == 4);
}

TEST(ShellOperator, MatchesJordanWignerAtEveryFilling) {
  RandomStream random({}, "shell");
  for (int sites = 1; sites <= 5; ++sites) {
    for (int particles = 0; particles <= 2 * sites; ++particles) {
      for (const bool periodic : {false, true}) {
        const FockSpace space({sites, 2, periodic}, particles, Communicator::world());
        SCOPED_TRACE(label(space.lattice(), particles));
        const Realization pump = random_pump(random, space.lattice());
        expect_matches_dense(space, *make_shell_operator(space, *pump.chain), pump.terms.operators,
                             random_chain_weights(random), random);
      }
    }
  }
}

// The larger ones have rows longer than a chunk, and more messages than buffers.
TEST(ShellOperator, MatchesTheAssembledOneOnEverySimdTarget) {
  RandomStream random({}, "targets");
  for (const auto& [lattice, particles] : {Filling{{7, 2, true}, 7},
                                           {{8, 2}, 9},
                                           {{11, 2, true}, 9},
                                           {{17, 2}, 3},
                                           {{32, 2, true}, 2},
                                           {{32, 2, true}, 61}}) {
    const FockSpace space(lattice, particles, Communicator::world());
    const Realization pump = random_pump(random, lattice);
    const std::vector<Complex> weights = random_chain_weights(random);
    const auto x = local_part(space, random_amplitudes(random, space.basis().size()));
    const auto assembled = make_assembled_operator(space, pump.terms.operators);
    assembled->set_weights(weights);
    const std::vector<Complex> product = petsc_product(space, *assembled, x);
    std::vector<Complex> expected(chain_term::count);
    assembled->expectations(x, expected);

    const auto shell = make_shell_operator(space, *pump.chain);
    shell->set_weights(weights);
    const std::string usual = simd_target();
    for (const std::string& target : simd_targets()) {
      SCOPED_TRACE(label(lattice, particles) << ", " << target);
      use_simd_target(target);
      expect_products(space, *shell, x, product);
      std::vector<Complex> values(chain_term::count);
      shell->expectations(x, values);
      EXPECT_LT(distance_between(values, expected), 10 * rounding);
    }
    use_simd_target(usual);
  }
}

TEST(ShellOperator, RejectsMisuse) {
  RandomStream random({}, "misuse");
  const FockSpace space({3, 2}, 3, Communicator::self());
  EXPECT_THROW(make_shell_operator(space, *random_pump(random, {4, 2}).chain), Error);
  const auto shell = make_shell_operator(space, *random_pump(random, {3, 2}).chain);
  std::vector<Complex> values(chain_term::count, imaginary_unit);
  EXPECT_THROW(shell->set_weights(values), Error);
  EXPECT_THROW(shell->expectations(values, values), Error);
}

}  // namespace
}  // namespace qpump
