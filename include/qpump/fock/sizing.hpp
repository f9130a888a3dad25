#pragma once

#include <span>
#include <string>
#include <utility>
#include <vector>

#include "qpump/fock/partition.hpp"

// Nothing here communicates or allocates anything large.

namespace qpump {

/// Why no Partition of this size can be made, with the remedy; or empty. Ask this first.
std::string basis_refusal(int modes, int particles);

/// Why PETSc's indices cannot hold `vectors` states side by side on one rank, as SLEPc keeps them,
/// or cannot number the states at all, with the remedy; or empty.
std::string index_refusal(const Partition& partition, int vectors = 1);

/// How a chain's states and hops fall on the ranks. Each figure is that of the worst rank.
struct PartitionReport {
  Index largest_slice = 0;
  double imbalance = 1;  ///< The largest slice over the mean.
  int idle_ranks = 0;
  int neighbours = 0;
  double exchanged_bytes = 0;  ///< Received, and as many sent, when each bond is applied once.
  double ghost_bytes = 0;      ///< The shell operator's buffers for that.
};

/// For hops between neighbouring modes, round the ring if the lattice is periodic.
PartitionReport report_partition(const Partition& partition);

/// What a DrivenOperator needs on the fullest rank, without the vectors that it acts on.
struct OperatorFootprint {
  double bytes = 0;     ///< At its peak, which its construction does not exceed.
  std::string refusal;  ///< As in Footprint; it covers index_refusal(partition).
  /// Load balance, neighbours and bytes exchanged, for Footprint::details.
  std::vector<std::pair<std::string, std::string>> details;
};

OperatorFootprint shell_footprint(const Partition& partition);
OperatorFootprint assembled_footprint(const Partition& partition,
                                      std::span<const Operator> operators);

/// The lines of a dry run that say what a report holds.
std::vector<std::pair<std::string, std::string>> describe(const PartitionReport& report);

}  // namespace qpump
