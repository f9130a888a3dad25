#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "qpump/core/types.hpp"

namespace qpump {

struct Axis {
  std::string name;
  std::size_t size = 0;
  bool operator==(const Axis&) const = default;
};

/// A row-major array with named axes: what solvers hand to files. With no axes it is a scalar.
struct Array {
  enum class Kind { real, integer, complex };

  std::vector<Axis> axes;
  std::vector<double> values;  ///< Complex numbers are stored as (real, imaginary) pairs.
  Kind kind = Kind::real;      ///< The type that a file stores.
  bool per_sample = true;      ///< False where all samples share it, as they do `time`.

  bool operator==(const Array&) const = default;
};

/// Arrays by dataset name. A `/` in a name makes a subgroup.
using Arrays = std::map<std::string, Array>;

Array scalar_array(double value);
Array real_array(std::string axis, std::vector<double> values);
Array integer_array(std::string axis, std::span<const int> values);
Array complex_array(std::vector<Axis> axes, std::span<const Complex> values);
std::vector<Complex> complex_values(const Array& array);

/// The array of that name; throws an Error that names it if it is missing.
const Array& require(const Arrays& arrays, const std::string& name);

}  // namespace qpump
