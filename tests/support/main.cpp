#include <gtest/gtest.h>

#include "qpump/core/communicator.hpp"
#include "qpump/core/runtime.hpp"

int main(int count, char** words) {
  testing::InitGoogleTest(&count, words);
  GTEST_FLAG_SET(brief, true);
  const qpump::Runtime runtime({words + 1, words + count});
  const bool failed = RUN_ALL_TESTS() != 0;
  return qpump::Communicator::world().any(failed) ? 1 : 0;
}
