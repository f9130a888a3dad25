#include "fock/element_table.hpp"

#include <map>

namespace qpump {

double DiagonalPart::at(Pattern state) const {
  double sum = 0;
  for (const auto& [move, weight] : moves) sum += weight * static_cast<int>(move.matches(state));
  return sum;
}

ElementTable::ElementTable(std::span<const Operator> operators, int modes) {
  std::map<Pattern, Family> by_flip;
  for (int term = 0; term < std::ssize(operators); ++term) {
    DiagonalPart real{term, 1};
    DiagonalPart imaginary{term, imaginary_unit};
    for (const FermionString& string : operators[term]) {
      const auto found = move_of(string, modes);
      if (!found) continue;
      const auto& [move, weight] = *found;
      if (move.flipped == 0) {
        if (weight.real() != 0) real.moves.emplace_back(move, weight.real());
        if (weight.imag() != 0) imaginary.moves.emplace_back(move, weight.imag());
        continue;
      }
      Family& family = by_flip[move.flipped];
      family.members.emplace_back(term, *found);
      family.common.flipped = move.flipped;
      family.common.tested |= move.tested;
      family.common.passed = move.passed & ~family.common.tested;
    }
    if (!real.moves.empty()) diagonal_parts_.push_back(std::move(real));
    if (!imaginary.moves.empty()) diagonal_parts_.push_back(std::move(imaginary));
  }
  for (auto& [flipped, family] : by_flip) families_.push_back(std::move(family));
}

std::span<const Element> ElementTable::row(Pattern bra) {
  row_.clear();
  for (Family& family : families_) {
    const Move& common = family.common;
    if (2 * std::popcount(bra & common.flipped) != std::popcount(common.flipped)) continue;
    const auto [place, is_new] = family.kinds.try_emplace(bra & common.tested);
    if (is_new) place->second = add_kind(family, place->first);
    if (place->second == 0) continue;
    row_.push_back({bra ^ common.flipped, place->second + (common.sign(bra) < 0 ? 1U : 0U)});
  }
  return row_;
}

std::uint32_t ElementTable::add_kind(const Family& family, Pattern occupations) {
  std::vector<Share> shares;
  for (const auto& [term, member] : family.members) {
    if (!member.move.matches(occupations)) continue;
    if (shares.empty() || shares.back().term != term) shares.push_back({term, 0});
    shares.back().coefficient += member.move.sign(occupations) * member.weight;
  }
  std::erase_if(shares, [](const Share& share) { return share.coefficient == 0.0; });
  if (shares.empty()) return 0;
  for (const double sign : {1, -1}) {
    for (const auto& [term, coefficient] : shares) shares_.push_back({term, sign * coefficient});
    starts_.push_back(shares_.size());
  }
  return static_cast<std::uint32_t>(kinds() - 2);
}

Complex ElementTable::value(std::uint32_t kind, std::span<const Complex> weights) const {
  Complex sum = 0;
  for (std::size_t i = starts_[kind]; i < starts_[kind + 1]; ++i) {
    sum += shares_[i].coefficient * weights[shares_[i].term];
  }
  return sum;
}

void ElementTable::spread(std::uint32_t kind, Complex amount, std::span<Complex> totals) const {
  for (std::size_t i = starts_[kind]; i < starts_[kind + 1]; ++i) {
    totals[shares_[i].term] += shares_[i].coefficient * amount;
  }
}

}  // namespace qpump
