#pragma once

#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "qpump/store/result_file.hpp"

// Each function writes CSV whose rows begin with the point, its swept parameters and the sample.
// It throws an InputError before the first line if the file lacks what is asked for.

namespace qpump {

struct ExportChoice {
  std::vector<int> points;
  std::optional<Index> sample;  ///< All if empty.
};

/// One row for each value of the named datasets, or of all if there are no names.
void export_datasets(const ResultFile& file, const ExportChoice& choice,
                     const std::vector<std::string>& names, std::ostream& out);

/// The kept states in the laboratory frame: the amplitude of each c†(m₁) c†(m₂) … |0⟩ with
/// m₁ < m₂ < …, in the order of FockBasis.
void export_amplitudes(const ResultFile& file, const ExportChoice& choice, std::ostream& out);

/// The kept states of the Slater engine in the laboratory frame: φₐ(m) of b†₀ b†₁ … |0⟩, where
/// b†ₐ = Σₘ φₐ(m) c†(m).
void export_orbitals(const ResultFile& file, const ExportChoice& choice, std::ostream& out);

}  // namespace qpump
