#include "qpump/core/memory.hpp"

#include <gtest/gtest.h>

#include <fstream>

#include "support/scratch_folder.hpp"

namespace qpump {
namespace {

void put(const std::filesystem::path& path, const std::string& text) {
  std::filesystem::create_directories(path.parent_path());
  std::ofstream(path) << text << '\n';
}

TEST(Memory, Version2TakesTheLowestLimitOnTheWayUp) {
  const ScratchFolder root;
  put(root / "proc/self/cgroup", "0::/slurm/job_7/step_0/task_1");
  put(root / "proc/self/mountinfo", "30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw");
  put(root / "sys/fs/cgroup/slurm/job_7/step_0/task_1/memory.max", "max");
  EXPECT_FALSE(cgroup_memory_limit(root.path()));
  put(root / "sys/fs/cgroup/slurm/job_7/memory.max", "2000");
  put(root / "sys/fs/cgroup/slurm/memory.max", "9000");
  put(root / "sys/fs/cgroup/slurm/job_8/memory.max", "5");
  EXPECT_EQ(cgroup_memory_limit(root.path()), 2000);
}

TEST(Memory, Version1InAContainerThatMountsItsOwnCgroup) {
  const ScratchFolder root;
  put(root / "proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/box/job\n0::/");
  put(root / "proc/self/mountinfo",
      "31 30 0:27 /other /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
      "32 30 0:28 /box /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory");
  put(root / "sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712");
  EXPECT_FALSE(cgroup_memory_limit(root.path()));
  put(root / "sys/fs/cgroup/memory/job/memory.limit_in_bytes", "4096");
  EXPECT_EQ(cgroup_memory_limit(root.path()), 4096);
}

TEST(Memory, SizesHaveThreeDigitsAndNoExponent) {
  EXPECT_EQ(format_bytes(512), "512 B");
  EXPECT_EQ(format_bytes(1000), "0.977 KiB");
  EXPECT_EQ(format_bytes(601080390.0 * 16), "8.96 GiB");
}

}  // namespace
}  // namespace qpump
