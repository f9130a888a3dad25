#include <bit>
#include <map>
#include <set>

#include "fixtures.hpp"
#include "qpump/core/error.hpp"
#include "qpump/fock/crossing.hpp"
#include "qpump/fock/sizing.hpp"
#include "qpump/fock/vector.hpp"
#include "support/jordan_wigner.hpp"

namespace qpump {
namespace {

TEST(FockBasis, ListsStatesInDictionaryOrder) {
  for (const auto& [lattice, particles] : small_spaces) {
    const FockBasis basis(lattice.modes(), particles);
    const std::vector<Pattern> states = basis.states();
    ASSERT_EQ(states, plain_basis(lattice.modes(), particles)) << label(lattice, particles);
    for (Index i = 0; i < basis.size(); ++i) {
      EXPECT_EQ(basis.state(i), states[i]);
      EXPECT_EQ(basis.index(states[i]), i);
    }
  }
}

TEST(FockBasis, RanksAndUnranksAtEverySize) {
  EXPECT_EQ(FockBasis(64, 32).size(), 1'832'624'140'942'590'534);
  EXPECT_NEAR(fock_dimension(100, 50) / 1.008913445455642e29, 1, 1e-12);
  RandomStream random({}, "ranks");
  for (int modes = 1; modes <= max_fock_modes; ++modes) {
    for (int particles = 0; particles <= modes; ++particles) {
      const FockBasis basis(modes, particles);
      const auto index = static_cast<Index>(random.below(basis.size()));
      const Pattern state = basis.state(index);
      ASSERT_EQ(std::popcount(state), particles);
      ASSERT_EQ(basis.index(state), index);
      if (index + 1 < basis.size()) {
        ASSERT_EQ(basis.next(state), basis.state(index + 1));
      }
      const int length = static_cast<int>(random.below(modes + 1));
      const Range run = basis.with_prefix(state, length);
      for (const Index end : {run.begin, run.end - 1}) {
        ASSERT_EQ((basis.state(end) ^ state) & first_modes(length), 0U);
      }
    }
  }
}

TEST(FockBasis, RefusesWhatItCannotHold) {
  EXPECT_THROW(FockBasis(65, 1), InputError);
  EXPECT_THROW(FockBasis(4, 5), InputError);
  EXPECT_NE(basis_refusal(66, 1).find("--sites"), std::string::npos);
  EXPECT_EQ(basis_refusal(64, 32), "");
  EXPECT_NE(shell_footprint(Partition({32, 2}, 32, 3)).bytes, 0);
  EXPECT_THROW(Partition({3, 21}, 30, 1), InputError);
}

TEST(Partition, DealsWholeRowsAndKeepsTheSplitBondOnOneRank) {
  for (const auto& [lattice, particles] : small_spaces) {
    for (const int ranks : {1, 2, 5, 40}) {
      const Partition partition(lattice, particles, ranks);
      Index next = 0;
      for (int rank = 0; rank < ranks; ++rank) {
        for (const Row& row : partition.rows(rank)) {
          ASSERT_EQ(row.offset, next);
          ASSERT_EQ(partition.owner(row.offset), rank);
          for (const Pattern right : partition.right_basis(row.particles).states()) {
            ASSERT_EQ(partition.basis().state(next++), row.left | right << partition.split());
          }
        }
        ASSERT_EQ(next, partition.slice(rank).end);
        if (partition.split() == 0) continue;
        EXPECT_TRUE(crossings(partition, rank, partition.split() - 1).empty());
      }
      EXPECT_EQ(next, partition.basis().size());
    }
  }
}

/// The number of a rank's states that a hop over `bond` takes to each other rank.
std::map<int, Index> counted_crossings(const Partition& partition, int rank, int bond) {
  const FockBasis& basis = partition.basis();
  const Pattern ends = Pattern{1} << bond | Pattern{1} << (bond + 1) % basis.modes();
  std::map<int, Index> counts;
  for (Index i = partition.slice(rank).begin; i < partition.slice(rank).end; ++i) {
    const Pattern state = basis.state(i);
    if (std::popcount(state & ends) == 1) ++counts[partition.owner(basis.index(state ^ ends))];
  }
  counts.erase(rank);
  return counts;
}

TEST(Partition, ReportsTheTrafficThatCountingFinds) {
  for (const int particles : {1, 3, 6, 11}) {
    for (const int ranks : {2, 7, 50}) {
      const Partition partition({6, 2, true}, particles, ranks);
      Index most = 0;
      std::size_t neighbours = 0;
      for (int rank = 0; rank < ranks; ++rank) {
        Index total = 0;
        std::set<int> peers;
        for (int bond = 0; bond < 12; ++bond) {
          std::map<int, Index> listed;
          for (const Crossing& crossing : crossings(partition, rank, bond)) {
            listed[crossing.peer] += crossing.count;
            total += crossing.count;
            peers.insert(crossing.peer);
          }
          ASSERT_EQ(listed, counted_crossings(partition, rank, bond));
        }
        most = std::max(most, total);
        neighbours = std::max(neighbours, peers.size());
      }
      const PartitionReport report = report_partition(partition);
      EXPECT_EQ(report.exchanged_bytes, 16.0 * most);
      EXPECT_EQ(report.neighbours, neighbours);
    }
  }
}

TEST(Partition, HoldsUpForTwentySitesOn4096Ranks) {
  const Partition partition({20, 2}, 20, 4096);
  const PartitionReport report = report_partition(partition);
  const double vector_bytes = 16.0 * report.largest_slice;
  EXPECT_LT(report.imbalance, 1.02);
  EXPECT_LT(report.neighbours, 40);
  EXPECT_LT(shell_footprint(partition).bytes, vector_bytes / 2);
  EXPECT_EQ(index_refusal(partition).empty(), sizeof(PetscInt) == 8);
  EXPECT_EQ(index_refusal(Partition({16, 2}, 16, 2), 30).empty(), sizeof(PetscInt) == 8);
  EXPECT_EQ(index_refusal(Partition({16, 2}, 16, 16), 30), "");
}

TEST(Crossings, SwapTheStatesThatAHopJoinsAcrossRanks) {
  for (const auto& [lattice, particles] : {Filling{{2, 2}, 2}, {{5, 2}, 3}, {{10, 2}, 10}}) {
    const FockSpace space(lattice, particles, Communicator::world());
    const FockBasis& basis = space.basis();
    const Range local = space.local();
    for (const int bond : {0, 1, 2, basis.modes() - 1}) {
      const Pattern ends = Pattern{1} << bond | Pattern{1} << (bond + 1) % basis.modes();
      std::vector<Complex> state;
      std::vector<Complex> expected;
      for (Index i = local.begin; i < local.end; ++i) {
        const Pattern pattern = basis.state(i);
        const Index other = std::popcount(pattern & ends) == 1 ? basis.index(pattern ^ ends) : i;
        const bool crosses = other < local.begin || other >= local.end;
        state.emplace_back(i);
        expected.emplace_back(crosses ? other : i, crosses && is_filled(pattern, bond));
      }
      update_crossings(space, state, bond, [](bool filled, auto mine, auto theirs) {
        for (std::size_t i = 0; i < mine.size(); ++i) mine[i] = theirs[i] + Complex(0, filled);
      });
      EXPECT_EQ(distance_between(state, expected), 0) << label(lattice, particles);
    }
  }
}

}  // namespace
}  // namespace qpump
