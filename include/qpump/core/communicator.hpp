#pragma once

#include <mpi.h>

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "qpump/core/types.hpp"

namespace qpump {

/// Throws an Error unless an MPI call succeeded.
void check_mpi(int status);

/// An MPI communicator, cheap to copy. All but the first three members are collective.
class Communicator {
 public:
  static Communicator world();
  static Communicator self();
  /// Borrows `handle`, which must outlive this object.
  explicit Communicator(MPI_Comm handle);

  MPI_Comm handle() const { return handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }

  /// The ranks that pass the same colour. It is freed with its last copy.
  Communicator split(int colour) const;

  void barrier() const;
  void sum(std::span<double> values) const;
  void sum(std::span<Complex> values) const;
  double sum(double value) const;
  double max(double value) const;
  bool any(bool value) const;
  void broadcast(std::span<double> values, int root = 0) const;
  void broadcast(std::string& text, int root = 0) const;

  /// Runs `work`, which must not communicate. If it throws on any rank, every rank throws the
  /// lowest such rank's error, as an InputError if it was one.
  void agree(const std::function<void()>& work) const;

 private:
  MPI_Comm handle_;
  int rank_ = 0;
  int size_ = 1;
  std::shared_ptr<MPI_Comm> owned_;
};

/// A half-open range of indices.
struct Range {
  Index begin = 0;
  Index end = 0;
  Index size() const { return end - begin; }
};

/// The share of `count` items that falls to one of `parts`; sizes differ by at most one.
Range even_share(Index count, int part, int parts);

}  // namespace qpump
