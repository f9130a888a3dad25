#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "fock/moves.hpp"

namespace qpump {

/// The real or the imaginary part of one term's diagonal.
struct DiagonalPart {
  int term = 0;
  Complex factor;  ///< 1 or i.
  std::vector<std::pair<Move, double>> moves;

  double at(Pattern state) const;
};

/// An element off the diagonal, in a known row.
struct Element {
  Pattern ket = 0;
  std::uint32_t kind = 0;
};

/// The matrix elements of Σₖ wₖ Oₖ. Off the diagonal few differ: each is one of a short list of
/// combinations of the weights, its *kind*. So new weights change the list alone. Kind 0 is zero.
class ElementTable {
 public:
  ElementTable(std::span<const Operator> operators, int modes);

  const std::vector<DiagonalPart>& diagonal_parts() const { return diagonal_parts_; }

  /// A row's elements, valid until the next call. Kinds are numbered as rows bring them up.
  std::span<const Element> row(Pattern bra);

  std::size_t kinds() const { return starts_.size() - 1; }
  Complex value(std::uint32_t kind, std::span<const Complex> weights) const;
  /// The transpose of value(): totals[k] += amount × ∂value/∂wₖ.
  void spread(std::uint32_t kind, Complex amount, std::span<Complex> totals) const;

 private:
  struct Share {
    int term;
    Complex coefficient;
  };

  /// The strings that flip the same modes, and so fall on the same elements.
  struct Family {
    Move common;                                        ///< It tests what any member does.
    std::vector<std::pair<int, WeightedMove>> members;  ///< By ascending term.
    /// By the occupations of the tested modes. The kind after it has the opposite sign.
    std::unordered_map<Pattern, std::uint32_t> kinds;
  };

  std::uint32_t add_kind(const Family& family, Pattern occupations);

  std::vector<DiagonalPart> diagonal_parts_;
  std::vector<Family> families_;
  std::vector<Share> shares_;
  std::vector<std::size_t> starts_{0, 0};  // of each kind's shares
  std::vector<Element> row_;
};

}  // namespace qpump
