#pragma once

#include <span>
#include <string>

#include "qpump/core/arrays.hpp"

namespace qpump {

/// Time series: arrays whose first axis is the record.
class Records {
 public:
  /// Room is set aside for `capacity` records, so that memory does not grow during a run.
  explicit Records(std::size_t capacity, Arrays series = {});

  std::size_t count() const;
  const Arrays& series() const { return series_; }

  /// Adds one record, which has the same names and shapes as the others.
  void append(const Arrays& record);
  /// Keeps the first `count` records.
  void truncate(std::size_t count);
  /// The values of one record of a series; empty if there is no such series.
  std::span<double> row(const std::string& name, std::size_t record);

 private:
  std::size_t capacity_;
  Arrays series_;
};

}  // namespace qpump
