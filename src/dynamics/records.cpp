#include "dynamics/records.hpp"

#include "qpump/core/error.hpp"

namespace qpump {

Records::Records(std::size_t capacity, Arrays series)
    : capacity_(capacity), series_(std::move(series)) {}

std::size_t Records::count() const {
  return series_.empty() ? 0 : series_.begin()->second.axes.front().size;
}

void Records::append(const Arrays& record) {
  const std::size_t before = count();
  for (const auto& [name, array] : record) {
    const auto [entry, is_new] = series_.try_emplace(name);
    Array& series = entry->second;
    if (is_new) {
      series = {array.axes, {}, array.kind, array.per_sample};
      series.axes.insert(series.axes.begin(), {"record", 0});
    }
    if (series.axes.front().size != before ||
        series.values.size() != before * array.values.size()) {
      throw Error("the dataset '" + name + "' does not match the records before it");
    }
    series.values.reserve(capacity_ * array.values.size());
    series.values.insert(series.values.end(), array.values.begin(), array.values.end());
    ++series.axes.front().size;
  }
  if (record.size() != series_.size()) throw Error("a record lacks a dataset of those before it");
}

void Records::truncate(std::size_t count) {
  for (auto& [name, series] : series_) {
    std::size_t& size = series.axes.front().size;
    if (size <= count) continue;
    series.values.resize(series.values.size() / size * count);
    size = count;
  }
}

std::span<double> Records::row(const std::string& name, std::size_t record) {
  const auto found = series_.find(name);
  if (found == series_.end()) return {};
  const std::size_t width = found->second.values.size() / count();
  return std::span(found->second.values).subspan(record * width, width);
}

}  // namespace qpump
