#include "support/jordan_wigner.hpp"

#include <algorithm>
#include <map>

namespace qpump {

std::vector<std::uint64_t> plain_basis(int modes, int particles) {
  std::vector<int> occupations(modes);
  std::fill(occupations.end() - particles, occupations.end(), 1);
  std::vector<std::uint64_t> states;
  do {
    std::uint64_t& state = states.emplace_back();
    for (int mode = 0; mode < modes; ++mode) state |= std::uint64_t(occupations[mode]) << mode;
  } while (std::next_permutation(occupations.begin(), occupations.end()));
  return states;
}

Matrix plain_matrix(const Operator& sum, int modes, int particles) {
  const std::vector<std::uint64_t> states = plain_basis(modes, particles);
  std::map<std::uint64_t, Index> places;
  for (Index i = 0; i < std::ssize(states); ++i) places[states[i]] = i;
  Matrix matrix(std::ssize(states), std::ssize(states));
  for (Index column = 0; column < matrix.columns(); ++column) {
    for (const FermionString& string : sum) {
      std::uint64_t state = states[column];
      Complex value = string.weight;
      for (auto factor = string.factors.rbegin(); factor != string.factors.rend(); ++factor) {
        if ((state >> factor->mode & 1U) == (factor->creates ? 1U : 0U)) value = 0;
        if (value == 0.0) break;
        for (int mode = 0; mode < factor->mode; ++mode) value *= (state >> mode & 1U) != 0 ? -1 : 1;
        state ^= std::uint64_t{1} << factor->mode;
      }
      if (value != 0.0 && places.contains(state)) matrix(places[state], column) += value;
    }
  }
  return matrix;
}

std::vector<Complex> plain_product(const Matrix& matrix, std::span<const Complex> state) {
  std::vector<Complex> result(matrix.rows());
  for (Index column = 0; column < matrix.columns(); ++column) {
    for (Index row = 0; row < matrix.rows(); ++row)
      result[row] += matrix(row, column) * state[column];
  }
  return result;
}

Complex plain_expectation(const Matrix& matrix, std::span<const Complex> state) {
  const std::vector<Complex> product = plain_product(matrix, state);
  Complex sum = 0;
  for (std::size_t i = 0; i < state.size(); ++i) sum += std::conj(state[i]) * product[i];
  return sum;
}

}  // namespace qpump
