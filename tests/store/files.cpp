#include <gtest/gtest.h>

#include <fstream>
#include <iterator>

#include "qpump/core/random.hpp"
#include "qpump/store/part.hpp"
#include "qpump/store/result_file.hpp"
#include "qpump/store/result_writer.hpp"
#include "support/scratch_folder.hpp"

namespace qpump {
namespace {

std::vector<Complex> amplitudes(Range range) {
  std::vector<Complex> values;
  for (Index i = range.begin; i < range.end; ++i)
    values.push_back(std::polar(1.0 / (i + 1), 1.0 * i));
  return values;
}

Arrays datasets(Task task) {
  const double mark = 10.0 * static_cast<double>(task.sample) + task.point;
  const std::vector<int> modes{0, 3, static_cast<int>(task.sample)};
  Array time = real_array("record", {0, 1});
  time.per_sample = false;
  return {{"time", time},
          {"modes", integer_array("particle", modes)},
          {"nothing", real_array("level", {})},
          {"single", scalar_array(mark)},
          {"work", {{{"record", 2}, {"tone", 2}}, {mark, 1, 2, 3}}},
          {"observables/hop", complex_array({{"record", 2}}, std::vector<Complex>{{1, mark}, 2})}};
}

/// A part whose state is spread evenly over the ranks.
void write_example(const std::string& path, Index size, const Communicator& ranks) {
  const Range share = even_share(size, ranks.rank(), ranks.size());
  std::vector<Complex> values = amplitudes(share);
  write_part(path, {"mark", {7, 2}, 1.5}, datasets({7, 2}),
             LiveState{datasets({1, 1}), {size, share.begin, values}}, ranks);
}

void expect_example(const std::string& path, Index size, Range range, const Communicator& ranks) {
  const Part part = read_part(path);
  const SavedState saved = load_state({path}, ranks);
  std::vector<Complex> values(range.size());
  saved.read({size, range.begin, values});
  EXPECT_EQ(values, amplitudes(range));
  EXPECT_EQ(saved.control, datasets({1, 1}));
  EXPECT_EQ(part.results, datasets({7, 2}));
  EXPECT_EQ(part.label.task, (Task{7, 2}));
  EXPECT_EQ(part.label.cycle, 1.5);
  EXPECT_EQ(part.label.fingerprint, "mark");
}

std::string bytes_of(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

Header two_points() {
  return {.qpump_version = "1",
          .command = "run",
          .config = std::string(100'000, '#'),
          .swept = {"epsilon"},
          .identity = {{"sites", "4"}},
          .points = {{{"epsilon", 0.1}, {"sites", Index{4}}, {"omega", std::vector{1.0}}},
                     {{"epsilon", 0.9}, {"boundary", "open"}, {"theta0", std::vector<double>{}}}},
          .cycles = {5, 5},
          .samples = 3};
}

TEST(Part, ReadsBackExactlyOnAnyRankCount) {
  const Communicator world = Communicator::world();
  const ScratchFolder folder(world);
  for (const Index size : {0, 1, 2, 150'001}) {  // some ranks hold nothing; several buffers
    write_example(folder / "together", size, world);
    expect_example(folder / "together", size, {0, size}, Communicator::self());
    if (world.rank() == 0) write_example(folder / "alone", size, Communicator::self());
    world.barrier();
    const Range reversed = even_share(size, world.size() - 1 - world.rank(), world.size());
    expect_example(folder / "alone", size, reversed, world);
  }
}

TEST(Part, DamageInOneRanksShareIsThrownOnAll) {
  const Communicator world = Communicator::world();
  const ScratchFolder folder(world);
  write_example(folder / "part", 10'000, world);
  if (world.rank() == 0) {
    std::fstream file(folder / "part", std::ios::in | std::ios::out | std::ios::binary);
    file.seekp(-20'000, std::ios::end).put('x');
  }
  world.barrier();
  EXPECT_THROW(load_state({folder / "part"}, world), DamagedFile);
}

TEST(Part, NoFlippedBitOrCutChangesWhatIsRead) {
  const ScratchFolder folder;
  const Communicator self = Communicator::self();
  write_example(folder / "whole", 40, self);
  const std::string whole = bytes_of(folder / "whole");
  RandomStream random({1, static_cast<std::uint64_t>(Communicator::world().rank())}, "damage");
  int found = 0;
  for (int trial = 0; trial < 400; ++trial) {
    std::string bytes = whole;
    const std::size_t place = random.below(bytes.size());
    const bool cut = trial % 10 == 0;
    bytes[place] = static_cast<char>(bytes[place] ^ (1 << random.below(8)));
    std::ofstream(folder / "copy", std::ios::binary) << (cut ? whole.substr(0, place) : bytes);
    try {
      expect_example(folder / "copy", 40, {0, 40}, self);  // the bit was padding
      EXPECT_FALSE(cut);
    } catch (const DamagedFile& error) {
      EXPECT_NE(std::string(error.what()).find("copy' is damaged"), std::string::npos);
      ++found;
    }
  }
  EXPECT_GT(found, 200);
}

TEST(ResultFile, GivesBackWhatWasWrittenInAnyOrder) {
  const ScratchFolder folder;
  write_example(folder / "part", 70'000, Communicator::self());
  const std::vector<Task> tasks{{2, 1}, {0, 0}, {0, 1}, {2, 0}};
  ResultWriter writer(folder / "result", two_points(), tasks);
  for (const Task& task : tasks) writer.write(task, datasets(task));
  writer.keep({2, 1}, {folder / "part"});
  EXPECT_FALSE(std::filesystem::exists(folder / "result"));
  writer.commit();

  const ResultFile file(folder / "result");
  EXPECT_EQ(file.header().points, two_points().points);
  EXPECT_EQ(file.header().config, two_points().config);
  EXPECT_EQ(file.samples(1), (std::vector<Index>{0, 2}));
  EXPECT_NE(file.shortfall().find("4 of 6"), std::string::npos);
  for (const Task& task : tasks)
    EXPECT_EQ(file.read_sample(task.point, task.sample), datasets(task));
  EXPECT_EQ(file.read(1, "single"), real_array("sample", {1, 21}));
  EXPECT_THROW(file.read(0, "work", 1), InputError);
  EXPECT_THROW(file.state(0, 2, Communicator::self()), InputError);
  std::vector<Complex> values(70'000);
  file.state(1, 2, Communicator::self()).read({70'000, 0, values});
  EXPECT_EQ(values, amplitudes({0, 70'000}));
}

TEST(ResultWriter, LeavesTheEarlierFileIfItDoesNotFinish) {
  const ScratchFolder folder;
  write_note(folder / "result", "earlier");
  {
    ResultWriter writer(folder / "result", two_points(), {{0, 0}, {1, 0}, {2, 0}});
    writer.write({0, 0}, datasets({0, 0}));
    Arrays other = datasets({1, 0});
    other["modes"] = real_array("particle", {1});
    EXPECT_THROW(writer.write({1, 0}, other), Error);
    EXPECT_THROW(writer.commit(), Error);
  }
  EXPECT_EQ(read_note(folder / "result"), "earlier");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
}

TEST(Header, ShardsDivideTheTasksAndMoreSamplesMoveNone) {
  Header header = two_points();
  header.shard_index = 1;
  header.shard_count = 3;
  EXPECT_EQ(shard_tasks(header), (std::vector<Task>{{0, 1}, {2, 0}}));
  header.samples = 4;
  EXPECT_EQ(shard_tasks(header), (std::vector<Task>{{0, 1}, {2, 0}, {3, 1}}));
  EXPECT_EQ(differences(two_points(), header), "");
  header.identity = {{"sites", "6"}, {"width", "2"}};
  EXPECT_EQ(differences(two_points(), header),
            "sites is 4 there and 6 here; width is not set there and 2 here");
}

}  // namespace
}  // namespace qpump
