#include "campaign/queue.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "qpump/store/files.hpp"
#include "store/descriptor.hpp"

namespace qpump {

Queue::Queue(WorkFolder folder, std::string token, int group, int groups, Index size)
    : folder_(std::move(folder)),
      token_(std::move(token)),
      stop_mark_(folder_.mark(token_, "stop")),
      groups_(groups),
      size_(size),
      first_(group),
      next_(groups) {}

Index Queue::take() {
  if (first_ >= 0) return std::min(std::exchange(first_, -1), size_);
  // A network file system may say that a ticket is free when it is not; making it settles that.
  while ((next_ = taken()) < size_) {
    const Index place = next_++;
    if (groups_ == 1 || Descriptor(ticket(place), O_WRONLY | O_CREAT | O_EXCL) >= 0) return place;
    if (errno != EEXIST) throw write_failure(folder_.path(), std::strerror(errno));
  }
  return size_;
}

Index Queue::taken() const {
  // Tickets are made in order, so doubling steps find the last in a few looks.
  Index count = std::min(next_, size_);
  for (Index step = 1; groups_ > 1 && step > 0;) {
    const bool there = count + step <= size_ && access(ticket(count + step - 1).c_str(), F_OK) == 0;
    if (there) count += step;
    step = there ? 2 * step : step / 2;
  }
  return count;
}

void Queue::announce_stop() const noexcept {
  if (groups_ > 1) const Descriptor mark(stop_mark_, O_WRONLY | O_CREAT);
}

bool Queue::stop_announced() const { return groups_ > 1 && access(stop_mark_.c_str(), F_OK) == 0; }

}  // namespace qpump
