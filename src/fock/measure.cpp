#include <cmath>
#include <map>

#include "fock/checks.hpp"
#include "fock/moves.hpp"
#include "fock/pair.hpp"
#include "qpump/fock/state.hpp"

namespace qpump {
namespace {

double squared(Complex value) { return value.real() * value.real() + value.imag() * value.imag(); }

void add_to_modes(Pattern state, double weight, std::span<double> modes) {
  for (; state != 0; state &= state - 1) modes[std::countr_zero(state)] += weight;
}

struct ColumnPair {
  std::uint32_t bra;
  std::uint32_t ket;
  double sign;
};

/// A move is a product of one on the rows and one on the columns. It keeps the order of the rows,
/// so those of other ranks arrive as they are needed, into a buffer of one row.
class MoveMeter {
 public:
  MoveMeter(const FockSpace& space, std::span<const Complex> state)
      : space_(space), partition_(space.partition()), state_(state), rows_(space.local_rows()) {}

  /// This rank's part of ⟨ψ|move|ψ⟩.
  Complex measure(const Move& move) {
    const Move left = move.left(partition_.split());
    std::vector<MPI_Request> sends = send_kets(left);
    std::map<int, std::vector<ColumnPair>> pairs;  // by the bra's particles on the left
    Complex total = 0;
    for (const Row& bra : rows_) {
      if (!left.matches(bra.left)) continue;
      const Row ket = partition_.row(bra.left ^ left.flipped);
      if (ket.length == 0) continue;
      const auto [place, is_new] = pairs.try_emplace(bra.particles);
      if (is_new) place->second = column_pairs(move.right(partition_.split()), bra, ket);
      const Complex* bra_values = amplitudes(bra);
      const Complex* ket_values = fetch(ket);
      Complex sum = 0;
      for (const ColumnPair& pair : place->second) {
        sum += std::conj(bra_values[pair.bra]) * ket_values[pair.ket] * pair.sign;
      }
      total += left.sign(bra.left) * sum;
    }
    check_mpi(MPI_Waitall(static_cast<int>(sends.size()), sends.data(), MPI_STATUSES_IGNORE));
    return total;
  }

 private:
  const Complex* amplitudes(const Row& row) const {
    return &state_[row.offset - space_.local().begin];
  }

  std::vector<MPI_Request> send_kets(const Move& left) const {
    std::vector<MPI_Request> sends;
    for (const Row& ket : rows_) {
      if (left.flipped == 0 || !left.matches(ket.left ^ left.flipped)) continue;
      const Row bra = partition_.row(ket.left ^ left.flipped);
      const int peer = partition_.owner(bra.offset);
      if (bra.length == 0 || peer == space_.communicator().rank()) continue;
      check_mpi(MPI_Isend(amplitudes(ket), static_cast<int>(ket.length), MPI_C_DOUBLE_COMPLEX, peer,
                          0, space_.communicator().handle(), &sends.emplace_back()));
    }
    return sends;
  }

  const Complex* fetch(const Row& ket) {
    const int peer = partition_.owner(ket.offset);
    if (peer == space_.communicator().rank()) return amplitudes(ket);
    if (std::ssize(buffer_) < ket.length) buffer_.resize(ket.length);
    check_mpi(MPI_Recv(buffer_.data(), static_cast<int>(ket.length), MPI_C_DOUBLE_COMPLEX, peer, 0,
                       space_.communicator().handle(), MPI_STATUS_IGNORE));
    return buffer_.data();
  }

  std::vector<ColumnPair> column_pairs(const Move& right, const Row& bra, const Row& ket) const {
    const FockBasis kets = partition_.right_basis(ket.particles);
    std::vector<ColumnPair> pairs;
    std::uint32_t column = 0;
    for (const Pattern state : partition_.right_basis(bra.particles).states()) {
      if (right.matches(state)) {
        const auto other = static_cast<std::uint32_t>(kets.index(state ^ right.flipped));
        pairs.push_back({column, other, right.sign(state)});
      }
      ++column;
    }
    return pairs;
  }

  const FockSpace& space_;
  const Partition& partition_;
  std::span<const Complex> state_;
  std::vector<Row> rows_;
  std::vector<Complex> buffer_;
};

}  // namespace

// Summed in blocks, so that rounding does not grow with the size of the space.
double state_norm(const FockSpace& space, std::span<const Complex> state) {
  check_size("a state", state.size(), space.local_size());
  constexpr std::size_t block = 4096;
  double total = 0;
  for (std::size_t first = 0; first < state.size(); first += block) {
    Pair sum{};
    for (const Complex& value : state.subspan(first, std::min(block, state.size() - first))) {
      sum += load_pair(&value) * load_pair(&value);
    }
    total += sum[0] + sum[1];
  }
  return std::sqrt(space.communicator().sum(total));
}

Densities densities(const FockSpace& space, std::span<const Complex> state) {
  check_size("a state", state.size(), space.local_size());
  const Partition& partition = space.partition();
  const int modes = space.basis().modes();
  std::vector<double> sums(modes + 1);  // the last is ⟨ψ|ψ⟩
  std::map<int, std::vector<double>> column_weights;
  const Complex* value = state.data();
  for (const Row& row : space.local_rows()) {
    double row_weight = 0;
    for (double& weight : column_weights.try_emplace(row.particles, row.length).first->second) {
      const double probability = squared(*value++);
      weight += probability;
      row_weight += probability;
    }
    add_to_modes(row.left, row_weight, sums);
    sums.back() += row_weight;
  }
  for (const auto& [particles, weights] : column_weights) {
    const double* weight = weights.data();
    for (const Pattern right : partition.right_basis(particles).states()) {
      add_to_modes(right << partition.split(), *weight++, sums);
    }
  }
  space.communicator().sum(sums);

  Densities result{std::sqrt(sums.back()), {sums.begin(), sums.end() - 1}};
  result.sites.resize(space.lattice().sites);
  for (int mode = 0; mode < modes; ++mode) {
    result.sites[mode / space.lattice().modes_per_site] += sums[mode];
  }
  return result;
}

std::vector<Complex> expectations(const FockSpace& space, std::span<const Complex> state,
                                  std::span<const Operator> operators) {
  check_size("a state", state.size(), space.local_size());
  MoveMeter meter(space, state);
  std::map<Move, Complex> measured;
  std::vector<Complex> values;
  for (const Operator& sum : operators) {
    Complex& value = values.emplace_back();
    for (const FermionString& string : sum) {
      const auto found = move_of(string, space.basis().modes());
      if (!found) continue;
      const auto [place, is_new] = measured.try_emplace(found->move);
      if (is_new) place->second = meter.measure(found->move);
      value += found->weight * place->second;
    }
  }
  space.communicator().sum(values);
  return values;
}

}  // namespace qpump
