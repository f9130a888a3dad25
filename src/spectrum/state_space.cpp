#include "spectrum/state_space.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "qpump/fock/entries.hpp"

namespace qpump {

StateSpace::StateSpace(const TermSum& sum, int particles)
    : lattice_(sum.lattice), particles_(particles) {
  if (particles == 1) {
    add_one_particle(sum);
  } else {
    add_fock_states(sum);
  }
  std::stable_sort(elements_.begin(), elements_.end(), [](const auto& a, const auto& b) {
    return std::tie(a.row, a.column) < std::tie(b.row, b.column);
  });
  row_starts_.resize(size_ + 1);
  for (const TermElement& element : elements_) ++row_starts_[element.row + 1];
  std::partial_sum(row_starts_.begin(), row_starts_.end(), row_starts_.begin());
}

/// A normal-ordered string with two annihilators or more gives nothing on one particle.
void StateSpace::add_one_particle(const TermSum& sum) {
  size_ = lattice_.modes();
  modes_.resize(size_);
  std::iota(modes_.begin(), modes_.end(), 0);
  for (int term = 0; term < sum.terms(); ++term) {
    for (const auto& [weight, factors] : sum.operators[term]) {
      if (factors.size() == 2) {
        elements_.push_back({factors[0].mode, factors[1].mode, term, weight});
      } else if (factors.empty()) {
        for (const int mode : modes_) elements_.push_back({mode, mode, term, weight});
      }
    }
  }
}

void StateSpace::add_fock_states(const TermSum& sum) {
  const FockBasis basis(lattice_.modes(), particles_);
  size_ = basis.size();
  for (const Pattern state : basis.states()) {
    for (int mode = 0; mode < basis.modes(); ++mode) {
      if (is_filled(state, mode)) modes_.push_back(mode);
    }
  }
  for (int term = 0; term < sum.terms(); ++term) {
    for (const MatrixEntry& entry : matrix_entries(basis, sum.operators[term], {0, size_})) {
      elements_.push_back({entry.row, entry.column, term, entry.value});
    }
  }
}

std::span<const TermElement> StateSpace::row(Index state) const {
  return {elements_.begin() + row_starts_[state], elements_.begin() + row_starts_[state + 1]};
}

TermBlock StateSpace::block(std::span<const Index> rows, std::span<const Index> columns) const {
  TermBlock result{std::ssize(rows), std::ssize(columns)};
  for (Index i = 0; i < result.rows; ++i) {
    for (const TermElement& element : row(rows[i])) {
      const auto found = std::lower_bound(columns.begin(), columns.end(), element.column);
      if (found == columns.end() || *found != element.column) continue;
      result.elements.push_back({i, found - columns.begin(), element.term, element.weight});
    }
  }
  return result;
}

TermBlock StateSpace::rows(Index begin, Index end) const {
  TermBlock result{end - begin, size_};
  result.elements.assign(elements_.begin() + row_starts_[begin],
                         elements_.begin() + row_starts_[end]);
  for (TermElement& element : result.elements) element.row -= begin;
  return result;
}

Layers StateSpace::layers() const {
  Layers result;
  std::vector<bool> seen(size_);
  std::vector<Index> layer;
  const auto visit = [&](Index state) {
    if (!seen[state]) layer.push_back(state);
    seen[state] = true;
  };
  const Index together = particles_ == 1 ? lattice_.modes_per_site : 1;
  for (Index start = 0; start < size_; start += together) {  // each part that H does not join
    for (Index state = start; state < start + together; ++state) visit(state);
    while (!layer.empty()) {
      std::sort(layer.begin(), layer.end());
      result.push_back(layer);
      layer.clear();
      for (const Index state : result.back()) {
        for (const TermElement& element : row(state)) visit(element.column);
      }
    }
  }
  return result;
}

}  // namespace qpump
