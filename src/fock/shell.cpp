#include <cmath>

#include "fock/checks.hpp"
#include "fock/halo.hpp"
#include "fock/shell_kernels.hpp"
#include "qpump/core/petsc.hpp"
#include "qpump/core/simd.hpp"
#include "qpump/fock/driven_operator.hpp"
#include "qpump/fock/sizing.hpp"

namespace qpump {
namespace {

const FockSpace& checked(const FockSpace& space, const Chain& chain) {
  const Lattice& lattice = space.lattice();
  if (lattice.modes_per_site != 2 || lattice.sites < 1 || chain.modes() != lattice.modes() ||
      chain.periodic != lattice.periodic) {
    throw Error("the chain and the Fock space have different lattices");
  }
  throw_refusal(basis_refusal(lattice.modes(), space.basis().particles()));
  return space;
}

class ShellOperator final : public DrivenOperator {
 public:
  ShellOperator(const FockSpace& space, const Chain& chain)
      : space_(checked(space, chain)),
        chain_(chain),
        tables_(space, chain),
        scratch_(tables_.longest_row),
        ring_(space.partition(), space.communicator().rank(), chain.periodic),
        halo_(space_, ring_) {}

  void set_weights(std::span<const Complex> w) override {
    check_size("the weights", w.size(), chain_term::count);
    using namespace chain_term;
    constexpr double rounding = 1e-9;
    for (const auto& [term, partner] :
         {std::array{e, e}, {n_plus, n_plus}, {n_minus, n_minus}, {t, t_adjoint}, {s, s_adjoint}}) {
      if (std::abs(w[term] - std::conj(w[partner])) > rounding * (1 + std::abs(w[term]))) {
        throw Error("the weights of the shell must make it Hermitian");
      }
    }
    weights_ = {w[e].real(),
                (w[n_plus] - w[n_minus]).real(),
                w[n_minus].real() * space_.basis().particles(),
                w[t],
                {chain_.onsite_hop, chain_.intersite_hop}};
    spin_weight_ = w[s];
    matrix_is_current_ = false;
  }

  Mat matrix() override {
    if (matrix_ == nullptr) create_matrix();
    if (!matrix_is_current_) {  // tells PETSc to drop what it has cached
      check_petsc(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
      check_petsc(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
      check_petsc(MatSetOption(matrix_, MAT_HERMITIAN, PETSC_TRUE));
      matrix_is_current_ = true;
    }
    return matrix_;
  }

  double multiply(std::span<const Complex> x, std::span<Complex> y, double scale, double beta,
                  std::span<const Complex> previous) override {
    check_size("a state", x.size(), space_.local_size());
    check_size("a product", y.size(), space_.local_size());
    if (beta != 0) check_size("the previous vector", previous.size(), space_.local_size());
    return space_.communicator().sum(
        multiply_locally(x.data(), y.data(), scale, beta, beta != 0 ? previous.data() : x.data()));
  }

  void expectations(std::span<const Complex> x, std::span<Complex> values) override {
    check_size("a state", x.size(), space_.local_size());
    check_size("the expectations", values.size(), chain_term::count);
    const ShellSums sums = measure(x);
    using namespace chain_term;
    values[e] = sums.energy;
    values[t] = chain_.onsite_hop * sums.raising[0] + chain_.intersite_hop * sums.raising[1];
    values[t_adjoint] = std::conj(values[t]);
    values[s] = sums.raising[0];
    values[s_adjoint] = std::conj(values[s]);
    values[n_plus] = sums.plus;
    values[n_minus] = sums.weight * space_.basis().particles() - sums.plus;
    space_.communicator().sum(values);
  }

 private:
  int ring_bond() const { return chain_.modes() - 1; }
  /// A hop over the ring bond passes all the other particles.
  double ring_sign() const { return space_.basis().particles() % 2 == 0 ? -1 : 1; }

  /// Calls visit(whether it is T's, the bra's place, the ket's amplitude) for the ring hops into a
  /// group's rows from this rank.
  template <class Visit>
  void for_ring_hops(const RowGroup& group, const Complex* x, const Visit& visit) const {
    for (const ShellRow& row : tables_.rows_of(group)) {
      if (row.ring_row < 0) continue;
      const bool first_is_filled = is_filled(row.left, 0);
      const bool raising = raises(ring_bond(), !first_is_filled);
      const std::uint32_t* ket =
          ring_.columns(row.left ^ 1U, group.particles + (first_is_filled ? -1 : 1)).data();
      for (const std::uint32_t column : ring_.columns(row.left, group.particles)) {
        visit(raising, row.offset + column, x[row.ring_row + *ket++]);
      }
    }
  }

  /// Returns this rank's part of Re⟨x|y⟩. The kernels take hops of one phase, so S needs a pass of
  /// its own; H itself has none of it.
  double multiply_locally(const Complex* x, Complex* y, double scale, double beta,
                          const Complex* previous) {
    const ShellWeights scaled{scale * weights_.energy, scale * weights_.plus,
                              scale * weights_.constant, scale * weights_.g, weights_.hops};
    const double dot = apply({scaled, x, y, beta, previous});
    if (spin_weight_ == 0.0) return dot;
    return apply({{.g = scale * spin_weight_, .hops = {1, 0}}, x, y, -1, y});
  }

  double apply(const ShellProduct& product) {
    const FlushSubnormals flush;
    const Complex* x = product.x;
    Complex* y = product.y;
    double dot = 0;
    const auto add_ring_hop = [&](bool raising, Index at, Complex ket) {
      const Complex change = ring_sign() * product.weights.element(ring_bond(), raising) * ket;
      y[at] += change;
      dot += (std::conj(x[at]) * change).real();
    };
    const auto add_piece = [&](const Crossing& piece, const Complex* kets) {
      const bool raising = raises(piece.bond, piece.filled);
      if (piece.bond == ring_bond()) {
        ring_.for_each(piece.offset, piece.count,
                       [&](Index at, Index i) { add_ring_hop(raising, at, kets[i]); });
      } else {
        dot += add_run(product.weights.element(piece.bond, raising), kets, x + piece.offset,
                       y + piece.offset, piece.count);
      }
    };
    halo_.start({x, x + space_.local_size()}, Halo::Delivery::both_ranks);
    for (const RowGroup& group : tables_.groups) {
      dot += multiply_group(tables_, group, product, scratch_);
      for_ring_hops(group, x, add_ring_hop);
      halo_.poll(group.done, add_piece);
    }
    halo_.finish(add_piece);
    return dot;
  }

  ShellSums measure(std::span<const Complex> x) {
    const FlushSubnormals flush;
    ShellSums sums;
    Complex round_ring = 0;
    const auto add_ring_hop = [&](bool raising, Index at, Complex ket) {
      if (raising) round_ring += std::conj(x[at]) * ket;
    };
    const auto add_piece = [&](const Crossing& piece, const Complex* kets) {
      Complex overlap = 0;
      if (piece.bond == ring_bond()) {
        ring_.for_each(piece.offset, piece.count,
                       [&](Index at, Index i) { overlap += std::conj(x[at]) * kets[i]; });
        overlap *= ring_sign();
      } else {
        overlap = run_overlap(&x[piece.offset], kets, piece.count);
      }
      const bool raising = raises(piece.bond, piece.filled);
      sums.raising[piece.bond % 2] += raising ? overlap : std::conj(overlap);
    };
    halo_.start(x, Halo::Delivery::one_rank);
    for (const RowGroup& group : tables_.groups) {
      measure_group(tables_, group, x.data(), scratch_, sums);
      for_ring_hops(group, x.data(), add_ring_hop);
      halo_.poll(group.done, add_piece);
    }
    halo_.finish(add_piece);
    sums.raising[1] += ring_sign() * round_ring;
    return sums;
  }

  void create_matrix() {
    throw_refusal(index_refusal(space_.partition()));
    const auto rows = static_cast<PetscInt>(space_.local_size());
    const auto size = static_cast<PetscInt>(space_.basis().size());
    check_petsc(MatCreateShell(space_.communicator().handle(), rows, rows, size, size, this,
                               matrix_.out()));
    check_petsc(MatShellSetOperation(matrix_, MATOP_MULT, reinterpret_cast<void (*)()>(mat_mult)));
  }

  /// PETSc is C, so no exception may leave this.
  static PetscErrorCode mat_mult(Mat matrix, Vec input, Vec output) {
    ShellOperator* self = nullptr;
    const Complex* x = nullptr;
    Complex* y = nullptr;
    PetscFunctionBeginUser;
    PetscCall(MatShellGetContext(matrix, &self));
    PetscCall(VecGetArrayRead(input, &x));
    PetscCall(VecGetArrayWrite(output, &y));
    try {
      self->multiply_locally(x, y, 1, 0, x);
    } catch (const std::exception& error) {
      SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "%s", error.what());
    }
    PetscCall(VecRestoreArrayWrite(output, &y));
    PetscCall(VecRestoreArrayRead(input, &x));
    PetscFunctionReturn(0);
  }

  FockSpace space_;
  Chain chain_;
  ShellTables tables_;
  ShellScratch scratch_;
  RingBond ring_;
  Halo halo_;
  ShellWeights weights_;
  Complex spin_weight_;  // of S
  Owned<Mat, MatDestroy> matrix_;
  bool matrix_is_current_ = false;
};

}  // namespace

std::unique_ptr<DrivenOperator> make_shell_operator(const FockSpace& space, const Chain& chain) {
  return std::make_unique<ShellOperator>(space, chain);
}

}  // namespace qpump
