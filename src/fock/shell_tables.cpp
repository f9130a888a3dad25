#include "fock/shell_tables.hpp"

#include <algorithm>
#include <bit>

namespace qpump {
namespace {

/// Groups are worked off by particle number within panels of this many states: rows of one length
/// are each other's neighbours, and the panel is still cached when other ranks' hops are added.
constexpr Index panel_size = Index{1} << 18;

/// `state` holds the modes of one half, in their places in the chain.
HalfDiagonal half_diagonal(const Chain& chain, Pattern state, int split_mode, int ring_mode) {
  constexpr Pattern even_modes = 0x5555'5555'5555'5555;
  HalfDiagonal diagonal;
  diagonal.energy = chain.interaction * std::popcount(state & state >> 1U);
  for (Pattern rest = state; rest != 0; rest &= rest - 1) {
    diagonal.energy += chain.energy[std::countr_zero(rest)];
  }
  diagonal.plus = static_cast<float>(std::popcount(state & even_modes));
  diagonal.ends = (is_filled(state, split_mode) ? 1U : 0U) +
                  (chain.periodic && is_filled(state, ring_mode) ? 2U : 0U);
  return diagonal;
}

/// The bonds within the first `modes` modes that hold one particle, as a pattern.
Pattern open_bonds(Pattern state, int modes) {
  return (state ^ state >> 1U) & first_modes(modes - 1);
}

ColumnTable column_table(const Partition& partition, const Chain& chain, int left_particles) {
  const FockBasis right = partition.right_basis(left_particles);
  const int split = partition.split();
  ColumnTable table{right.size(), binomial(right.modes() - 1, right.particles())};
  const Index per_bond = binomial(right.modes() - 2, right.particles() - 1);
  table.diagonal.reserve(table.length);
  table.hops.reserve(2 * per_bond * (right.modes() - 1));
  for (auto& pairs : table.raising) pairs.reserve(per_bond * (right.modes() / 2));
  for (const Pattern state : right.states()) {
    const auto column = static_cast<std::uint32_t>(table.diagonal.size());
    table.diagonal.push_back(half_diagonal(chain, state << split, split, chain.modes() - 1));
    auto& counts = table.hop_counts.emplace_back();
    for (const bool raising : {true, false}) {
      for (Pattern rest = open_bonds(state, right.modes()); rest != 0; rest &= rest - 1) {
        const int bond = std::countr_zero(rest);
        if (raises(split + bond, is_filled(state, bond)) != raising) continue;
        const auto ket = static_cast<std::uint32_t>(right.index(state ^ Pattern{3} << bond));
        const int odd = (split + bond) % 2;
        table.hops.push_back(2 * ket + odd);
        ++counts[raising ? 0 : 1];
        if (raising) table.raising[odd].push_back({column, ket});
      }
    }
  }
  return table;
}

ShellRow shell_row(const FockSpace& space, const Chain& chain, const Row& row,
                   std::vector<RowHop>& hops) {
  const Partition& partition = space.partition();
  const Range local = space.local();
  const int last = partition.split() - 1;
  const auto local_offset = [&](Pattern left) {
    const Row other = partition.row(left);
    const bool is_here =
        other.length > 0 && other.offset >= local.begin && other.offset < local.end;
    return is_here ? other.offset - local.begin : -1;
  };
  ShellRow result{row.left, row.offset - local.begin, half_diagonal(chain, row.left, last, 0)};
  result.hops[0] = std::ssize(hops);
  for (int list = 0; list < 3; ++list) {
    for (Pattern rest = open_bonds(row.left, last + 1); rest != 0; rest &= rest - 1) {
      const int bond = std::countr_zero(rest);
      if ((raises(bond, is_filled(row.left, bond)) ? bond % 2 : 2) != list) continue;
      const Index ket = local_offset(row.left ^ Pattern{3} << bond);
      if (ket >= 0) hops.push_back({ket - result.offset, static_cast<std::size_t>(bond % 2)});
    }
    result.hops[list + 1] = std::ssize(hops);
  }
  if (chain.periodic) result.ring_row = local_offset(row.left ^ 1U);
  return result;
}

}  // namespace

ShellTables::ShellTables(const FockSpace& space, const Chain& chain)
    : interaction(chain.interaction),
      split_bond(space.partition().split() - 1),
      columns(space.partition().split() + 1) {
  std::vector<Row> held = space.local_rows();
  std::ranges::stable_sort(held, {}, &Row::particles);
  rows.reserve(held.size());
  for (const Row& row : held) {
    if (columns[row.particles].length == 0) {
      columns[row.particles] = column_table(space.partition(), chain, row.particles);
      longest_row = std::max(longest_row, row.length);
    }
    if (groups.empty() || groups.back().particles != row.particles ||
        groups.back().rows.size() == tile_rows) {
      groups.push_back({row.particles, {std::ssize(rows), std::ssize(rows)}});
    }
    rows.push_back(shell_row(space, chain, row, hops));
    ++groups.back().rows.end;
  }
  const auto first_state = [&](const RowGroup& group) { return rows[group.rows.begin].offset; };
  std::ranges::stable_sort(groups, {},
                           [&](const RowGroup& group) { return first_state(group) / panel_size; });
  Index done = space.local_size();
  for (auto group = groups.rbegin(); group != groups.rend(); ++group) {
    group->done = done;
    done = std::min(done, first_state(*group));
  }
}

}  // namespace qpump
