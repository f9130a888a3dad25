#include "qpump/core/communicator.hpp"

#include <algorithm>
#include <array>

#include "qpump/core/error.hpp"

namespace qpump {
namespace {

/// MPI counts are `int`, so long arrays go in pieces.
template <class Value, class Call>
void in_pieces(std::span<Value> values, const Call& call) {
  constexpr std::size_t piece = std::size_t{1} << 26;
  for (std::size_t first = 0; first < values.size(); first += piece) {
    check_mpi(call(&values[first], static_cast<int>(std::min(piece, values.size() - first))));
  }
}

}  // namespace

void check_mpi(int status) {
  if (status == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(status, text.data(), &length);
  throw Error("MPI failed: " + std::string(text.data(), length));
}

Communicator Communicator::world() { return Communicator(MPI_COMM_WORLD); }
Communicator Communicator::self() { return Communicator(MPI_COMM_SELF); }

Communicator::Communicator(MPI_Comm handle) : handle_(handle) {
  check_mpi(MPI_Comm_rank(handle, &rank_));
  check_mpi(MPI_Comm_size(handle, &size_));
}

Communicator Communicator::split(int colour) const {
  MPI_Comm handle = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(handle_, colour, rank_, &handle));
  Communicator part(handle);
  part.owned_.reset(new MPI_Comm(handle), [](MPI_Comm* owned) {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized == 0) MPI_Comm_free(owned);
    delete owned;
  });
  return part;
}

void Communicator::barrier() const { check_mpi(MPI_Barrier(handle_)); }

void Communicator::sum(std::span<double> values) const {
  in_pieces(values, [&](double* first, int count) {
    return MPI_Allreduce(MPI_IN_PLACE, first, count, MPI_DOUBLE, MPI_SUM, handle_);
  });
}

void Communicator::sum(std::span<Complex> values) const {
  sum(std::span(reinterpret_cast<double*>(values.data()), 2 * values.size()));
}

double Communicator::sum(double value) const {
  sum(std::span(&value, 1));
  return value;
}

double Communicator::max(double value) const {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, handle_));
  return value;
}

bool Communicator::any(bool value) const { return max(value ? 1 : 0) > 0; }

void Communicator::broadcast(std::span<double> values, int root) const {
  in_pieces(values, [&](double* first, int count) {
    return MPI_Bcast(first, count, MPI_DOUBLE, root, handle_);
  });
}

void Communicator::broadcast(std::string& text, int root) const {
  std::uint64_t length = text.size();
  check_mpi(MPI_Bcast(&length, 1, MPI_UINT64_T, root, handle_));
  text.resize(length);
  in_pieces(std::span(text.data(), text.size()), [&](char* first, int count) {
    return MPI_Bcast(first, count, MPI_CHAR, root, handle_);
  });
}

void Communicator::agree(const std::function<void()>& work) const {
  std::string failure;  // its first letter tells the kind
  try {
    work();
  } catch (const InputError& error) {
    failure = std::string("I") + error.what();
  } catch (const std::exception& error) {
    failure = std::string("E") + error.what();
  }
  const int first = size_ - static_cast<int>(max(failure.empty() ? 0 : size_ - rank_));
  if (first == size_) return;
  broadcast(failure, first);
  if (failure.front() == 'I') throw InputError(failure.substr(1));
  throw Error(failure.substr(1));
}

Range even_share(Index count, int part, int parts) {
  const auto edge = [&](Index i) { return count / parts * i + std::min(i, count % parts); };
  return {edge(part), edge(part + 1)};
}

}  // namespace qpump
