#include <gtest/gtest.h>

#include "campaign/queue.hpp"
#include "qpump/campaign/pacer.hpp"
#include "qpump/campaign/sizing.hpp"
#include "qpump/campaign/together.hpp"
#include "support/scratch_folder.hpp"

namespace qpump {
namespace {

using enum Pacer::Verdict;

/// A pacer on a clock that the test moves. Only rank 0's shows the right time.
struct Paced {
  explicit Paced(double checkpoint_seconds, std::optional<double> walltime = {})
      : pacer({checkpoint_seconds, walltime,
               [this](double) {
                 ++consultations;
                 return signalled;
               },
               [this] { return now * (1 + 100 * world.rank()); }},
              world) {
    pacer.begin_sample(1, 0);
    pacer.resume(false, 0);
  }

  Pacer::Verdict step(double seconds, bool entropy_is_next = false) {
    now += seconds;
    return pacer.ask(entropy_is_next, now);
  }

  Pacer::Verdict run(double step_seconds) {
    for (;;) {
      if (const auto verdict = step(step_seconds); verdict != go_on) return verdict;
    }
  }

  Communicator world = Communicator::world();
  double now = 0;
  int consultations = 0;
  bool signalled = false;
  Pacer pacer;
};

TEST(Pacer, ShortStepsRarelyCommunicateAndLongOnesAlways) {
  Paced quick(0.01);
  EXPECT_EQ(quick.run(1e-6), save);
  EXPECT_NEAR(quick.now, 0.01, 1e-4);
  EXPECT_LT(quick.consultations, 10'000 / 50);
  Paced slow(600);
  EXPECT_EQ(slow.run(70), save);
  EXPECT_EQ(slow.now, 630);
}

TEST(Pacer, OneRanksSignalStopsAll) {
  Paced paced(600);
  EXPECT_EQ(paced.step(1), go_on);
  paced.signalled = paced.world.rank() == paced.world.size() - 1;
  EXPECT_EQ(paced.step(1), stop);
}

TEST(Pacer, StopsWhileThereIsTimeForAStepAndACheckpoint) {
  Paced paced(100, 200);
  EXPECT_EQ(paced.run(10), save);
  paced.now += 20;
  paced.pacer.saved();
  paced.pacer.resume(false, 1);
  EXPECT_EQ(paced.run(10), stop);
  EXPECT_EQ(paced.now, 150);
}

TEST(Pacer, SavesBeforeALongEntropyButNotAShortOne) {
  Paced paced(600, 3000);
  paced.pacer.begin_sample(1, 1500);
  EXPECT_EQ(paced.step(5, true), save);  // on the guess
  paced.now += 1;
  paced.pacer.saved();
  paced.pacer.resume(true, 1);
  EXPECT_EQ(paced.step(0.1), go_on);
  EXPECT_EQ(paced.step(5, true), go_on);  // it was quick after all
  EXPECT_EQ(paced.step(100), go_on);
  EXPECT_EQ(paced.step(5, true), save);
  EXPECT_EQ(paced.step(1500), save);
  EXPECT_EQ(paced.step(5, true), stop);  // another would pass the time limit
}

TEST(Queue, GivesEachPlaceToOneGroup) {
  const Communicator world = Communicator::world();
  const ScratchFolder scratch(world);
  Queue queue({"out", scratch.path()}, "token", world.rank(), world.size(), 200);
  std::vector<double> times_taken(200);
  for (Index place = queue.take(); place < 200; place = queue.take()) ++times_taken[place];
  world.sum(times_taken);
  EXPECT_EQ(times_taken, std::vector<double>(200, 1));
  EXPECT_EQ(queue.taken(), 200);
}

TEST(Queue, AFreeGroupTakesTheWorkOfBusyOnes) {
  const ScratchFolder scratch;
  Queue busy({"out", scratch.path()}, "token", 0, 2, 9);
  Queue free({"out", scratch.path()}, "token", 1, 2, 9);
  EXPECT_EQ(busy.take(), 0);
  for (Index place = 1; place < 7; ++place) EXPECT_EQ(free.take(), place);
  EXPECT_EQ(busy.take(), 7);
  EXPECT_FALSE(busy.stop_announced());
  free.announce_stop();
  EXPECT_TRUE(busy.stop_announced());
}

TEST(Together, OneRanksErrorIsThrownOnAll) {
  const Communicator world = Communicator::world();
  const auto last_fails = [&] {
    if (world.rank() == world.size() - 1) throw InputError("bad");
  };
  EXPECT_THROW(fail_together(world, last_fails), InputError);
  EXPECT_THROW(agree_at_leisure(world, last_fails), InputError);
  EXPECT_THROW(on_first_rank(world, [] { throw std::bad_alloc(); }), Error);
}

Layout layout_of(const std::string& sites, const std::string& samples, double node_bytes) {
  const Configuration configuration = read_configuration(
      Command::run, {"--sites", sites, "--interaction", "0.1", "--samples", samples, "--dry-run"});
  return choose_layout(configuration, shard_tasks(make_header(configuration)),
                       {8, 8, {node_bytes, "the limit"}, 5e7});
}

TEST(Layout, SharesAStateOnlyForMemoryOrToUseIdleRanks) {
  EXPECT_EQ(layout_name(layout_of("4", "1", 1e12)), "8 ranks");
  EXPECT_EQ(layout_name(layout_of("4", "2", 1e12)), "2 groups of 1 rank");
  EXPECT_EQ(layout_name(layout_of("12", "2", 1e12)), "2 groups of 4 ranks");
  const Layout roomy = layout_of("12", "64", 1e12);
  EXPECT_EQ(layout_name(roomy), "8 groups of 1 rank");
  const Layout tight = layout_of("12", "64", 7 * roomy.bytes_per_rank);
  EXPECT_EQ(layout_name(tight), "4 groups of 2 ranks");
  EXPECT_EQ(tight.refusal, "");
  EXPECT_NE(layout_of("12", "64", 5e8).refusal.find("the limit"), std::string::npos);
}

}  // namespace
}  // namespace qpump
