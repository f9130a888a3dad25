#include "qpump/fock/entries.hpp"

#include <algorithm>

#include "fock/element_table.hpp"

namespace qpump {

std::vector<MatrixEntry> matrix_entries(const FockBasis& basis, const Operator& sum, Range rows) {
  std::vector<MatrixEntry> entries;
  if (rows.size() <= 0) return entries;
  ElementTable table({&sum, 1}, basis.modes());
  const Complex weight = 1;
  Pattern bra = basis.state(rows.begin);
  for (Index row = rows.begin; row < rows.end; ++row, bra = basis.next(bra)) {
    const auto first = std::ssize(entries);
    Complex diagonal = 0;
    for (const DiagonalPart& part : table.diagonal_parts()) diagonal += part.factor * part.at(bra);
    if (diagonal != 0.0) entries.push_back({row, row, diagonal});
    for (const Element& element : table.row(bra)) {
      entries.push_back({row, basis.index(element.ket), table.value(element.kind, {&weight, 1})});
    }
    std::ranges::sort(entries.begin() + first, entries.end(), {}, &MatrixEntry::column);
  }
  return entries;
}

}  // namespace qpump
