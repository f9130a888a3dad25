#include "qpump/core/arrays.hpp"

#include "qpump/core/error.hpp"

namespace qpump {

Array scalar_array(double value) { return {.values = {value}}; }

Array real_array(std::string axis, std::vector<double> values) {
  const std::size_t size = values.size();
  return {.axes = {{std::move(axis), size}}, .values = std::move(values)};
}

Array integer_array(std::string axis, std::span<const int> values) {
  Array array = real_array(std::move(axis), {values.begin(), values.end()});
  array.kind = Array::Kind::integer;
  return array;
}

Array complex_array(std::vector<Axis> axes, std::span<const Complex> values) {
  const auto* first = reinterpret_cast<const double*>(values.data());
  return {std::move(axes), {first, first + 2 * values.size()}, Array::Kind::complex};
}

std::vector<Complex> complex_values(const Array& array) {
  if (array.kind != Array::Kind::complex) return {array.values.begin(), array.values.end()};
  std::vector<Complex> values(array.values.size() / 2);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = {array.values[2 * i], array.values[2 * i + 1]};
  }
  return values;
}

const Array& require(const Arrays& arrays, const std::string& name) {
  const auto found = arrays.find(name);
  if (found == arrays.end()) throw Error("the dataset '" + name + "' is missing");
  return found->second;
}

}  // namespace qpump
