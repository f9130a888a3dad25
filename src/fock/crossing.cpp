#include "qpump/fock/crossing.hpp"

#include <algorithm>
#include <bit>

#include "fock/checks.hpp"
#include "fock/pieces.hpp"
#include "fock/ring_bond.hpp"

namespace qpump {
namespace {

/// The states that start with one prefix and go on with 01 pair with those that go on with 10.
void add_inner_crossings(const Partition& partition, int rank, int bond, Pattern prefix,
                         std::vector<Crossing>& found) {
  const Range slice = partition.slice(rank);
  for (const bool filled : {true, false}) {
    const auto run = [&](bool first) {
      return partition.basis().with_prefix(prefix | Pattern{first ? 1U : 2U} << bond, bond + 2);
    };
    const Range here = run(filled);
    const Index shift = run(!filled).begin - here.begin;
    const Index end = std::min(here.end, slice.end);
    for (Index index = std::max(here.begin, slice.begin); index < end;) {
      const int peer = partition.owner(index + shift);
      const Index count = std::min(end, partition.slice(peer).end - shift) - index;
      if (peer != rank) found.push_back({peer, bond, filled, index - slice.begin, count});
      index += count;
    }
  }
}

/// On either side of the ring bond, the moving states are numbered by the modes in between.
void add_ring_crossings(const Partition& partition, int rank, std::vector<Crossing>& found) {
  const FockBasis& basis = partition.basis();
  const int last = basis.modes() - 1;
  const FockBasis between(last - 1, basis.particles() - 1);
  const auto moving_before = [&](Index row_offset, bool last_filled) -> Index {
    if (row_offset == basis.size()) return between.size();
    const Pattern left = basis.state(row_offset) & first_modes(partition.split());
    if (is_filled(left, 0) == last_filled) return last_filled ? between.size() : 0;
    return between.index(left >> 1U);
  };
  const auto row_of = [&](Index moving, bool last_filled) {
    return partition.row(between.state(moving) << 1U | (last_filled ? 0U : 1U)).offset;
  };
  const Range slice = partition.slice(rank);
  for (const bool filled : {false, true}) {
    const Index end = moving_before(slice.end, filled);
    for (Index moving = moving_before(slice.begin, filled); moving < end;) {
      const int peer = partition.owner(row_of(moving, !filled));
      const Index count = std::min(end, moving_before(partition.slice(peer).end, !filled)) - moving;
      if (peer != rank) {
        found.push_back({peer, last, filled, row_of(moving, filled) - slice.begin, count});
      }
      moving += count;
    }
  }
}

/// How many states the next piece of a ring crossing moves, and how many it spans.
std::pair<Index, Index> ring_piece(const Partition& partition, int rank, const Crossing& rest) {
  const FockBasis& basis = partition.basis();
  const int other_modes = basis.modes() - partition.split() - 1;
  const Index first = partition.slice(rank).begin + rest.offset;
  Index count = 0;
  Index span = 0;
  while (count < std::min(piece_size, rest.count)) {
    const Row row = partition.row(basis.state(first + span));
    count += binomial(other_modes, basis.particles() - row.particles - (rest.filled ? 1 : 0));
    span += row.length;
  }
  return {count, span};
}

}  // namespace

std::vector<Crossing> crossings(const Partition& partition, int rank, int bond) {
  const FockBasis& basis = partition.basis();
  const Range slice = partition.slice(rank);
  std::vector<Crossing> found;
  if (slice.size() == 0 || slice.size() == basis.size()) return found;
  if (bond == basis.modes() - 1) {
    add_ring_crossings(partition, rank, found);
    return found;
  }
  // The prefixes in between lie on this rank alone.
  const Pattern first = basis.state(slice.begin) & first_modes(bond);
  const Pattern last = basis.state(slice.end - 1) & first_modes(bond);
  add_inner_crossings(partition, rank, bond, first, found);
  if (last != first) add_inner_crossings(partition, rank, bond, last, found);
  return found;
}

std::vector<Crossing> crossing_pieces(const Partition& partition, int rank, int bond) {
  std::vector<Crossing> pieces;
  for (Crossing rest : crossings(partition, rank, bond)) {
    while (rest.count > 0) {
      const Index even = std::min(piece_size, rest.count);
      const auto [count, span] = bond == partition.basis().modes() - 1
                                     ? ring_piece(partition, rank, rest)
                                     : std::pair(even, even);
      pieces.push_back({rest.peer, bond, rest.filled, rest.offset, count});
      rest.offset += span;
      rest.count -= count;
    }
  }
  return pieces;
}

// All ranks go through the pairs of states in one global order, so none waits in a circle.
void update_crossings(
    const FockSpace& space, std::span<Complex> state, int bond,
    const std::function<void(bool, std::span<Complex>, std::span<const Complex>)>& update) {
  check_size("a state", state.size(), space.local_size());
  const int rank = space.communicator().rank();
  const std::vector<Crossing> pieces = crossing_pieces(space.partition(), rank, bond);
  if (pieces.empty()) return;
  const bool is_ring = bond == space.basis().modes() - 1;
  const RingBond ring(space.partition(), rank, is_ring);
  const Index longest = std::ranges::max(pieces, {}, &Crossing::count).count;
  std::vector<Complex> theirs(longest);
  std::vector<Complex> packed(is_ring ? longest : 0);
  for (const Crossing& piece : pieces) {
    const int count = static_cast<int>(piece.count);
    Complex* mine = is_ring ? packed.data() : &state[piece.offset];
    if (is_ring)
      ring.for_each(piece.offset, count, [&](Index at, Index i) { mine[i] = state[at]; });
    check_mpi(MPI_Sendrecv(mine, count, MPI_C_DOUBLE_COMPLEX, piece.peer, bond, theirs.data(),
                           count, MPI_C_DOUBLE_COMPLEX, piece.peer, bond,
                           space.communicator().handle(), MPI_STATUS_IGNORE));
    update(piece.filled, std::span(mine, count), std::span(theirs).first(count));
    if (is_ring)
      ring.for_each(piece.offset, count, [&](Index at, Index i) { state[at] = mine[i]; });
  }
}

}  // namespace qpump
