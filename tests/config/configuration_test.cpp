#include "qpump/config/configuration.hpp"

#include <algorithm>

#include "config/helpers.hpp"
#include "qpump/model/pump.hpp"
#include "support/scratch_folder.hpp"

namespace qpump {
namespace {

using Identity = std::map<std::string, std::string>;

/// `words` are separated by spaces; a ~ stands for a space inside a word.
Configuration read(const std::string& words, Command command = Command::run) {
  std::vector<std::string> arguments = split(words, ' ');
  std::erase(arguments, "");
  for (std::string& word : arguments) std::ranges::replace(word, '~', ' ');
  if (command != Command::chern) arguments.emplace_back("--output=result.h5");
  return read_configuration(command, arguments);
}

Configuration read_file(const std::string& text, const std::string& words = "",
                        Command command = Command::run) {
  const ScratchFolder scratch;
  return read(scratch.write("job.ini", text) + " " + words, command);
}

const RunSettings& run_of(const Configuration& configuration, std::size_t point = 0) {
  return std::get<RunSettings>(configuration.points.at(point).settings);
}

const PumpParameters& pump_of(const std::shared_ptr<const Model>& model) {
  return dynamic_cast<const PumpModel&>(*model).parameters();
}

const std::string hubbard = "--model ../examples/hubbard.toml ";

TEST(Configuration, EachOptionReachesItsSetting) {
  const Configuration all = read(
      "--sites 3 --boundary periodic --epsilon 0.2 --interaction -0.5 --hopping 0.4 --field 2 "
      "--mass -1 --splitting 0.6 --disorder 0.3 --omega 2,-1.2345 --theta0 -1,2 --onsite-plus "
      "1,2,3 "
      "--occupation d2 --cycles 2.5 --record-every 0.5 --entropy-every 1 --cut 2 --levels 5 "
      "--measure entanglement_spectrum,work --tolerance 1e-7 --engine fock --frame laboratory "
      "--matrix assembled --propagator slepc --samples 7 --seed 18446744073709551615 --shard 2/3 "
      "--ranks-per-sample 2 --checkpoint-every 1:00 --walltime 1-0 --keep-state --overwrite");
  const RunSettings& run = run_of(all);
  const PumpParameters& pump = pump_of(run.model);
  EXPECT_EQ(std::tie(pump.sites, pump.periodic, pump.epsilon, pump.interaction, pump.hopping),
            std::tuple(3, true, 0.2, -0.5, 0.4));
  EXPECT_EQ(std::tie(pump.field, pump.mass, pump.splitting, pump.disorder, pump.hop_tolerance),
            std::tuple(2, -1, 0.6, 0.3, 1e-7));
  EXPECT_EQ(pump.omega, (std::vector<double>{2, -1.2345}));
  EXPECT_EQ(pump.theta0, (std::vector<double>{-1, 2}));
  EXPECT_EQ(pump.onsite_plus, (std::vector<double>{1, 2, 3}));
  EXPECT_EQ(run.start.modes, (std::vector{1, 2, 3}));
  EXPECT_EQ(std::tie(run.schedule.cycles, run.schedule.record_every, run.schedule.entropy_every),
            std::tuple(2.5, 0.5, 1));
  const Measures& measures = run.measures;
  EXPECT_TRUE(measures.work && measures.entanglement_spectrum && !measures.density);
  EXPECT_TRUE(measures.cut == 2 && measures.levels == 5);
  EXPECT_TRUE(run.engine == EngineKind::fock && run.frame == FrameKind::laboratory &&
              run.matrix == MatrixKind::assembled && run.propagator == PropagatorKind::slepc);
  const CampaignSettings& job = all.campaign;
  EXPECT_TRUE(job.samples == 7 && job.seed == UINT64_MAX && job.shard_index == 2 &&
              job.shard_count == 3 && job.ranks_per_sample == 2 && job.checkpoint_seconds == 60 &&
              job.walltime_seconds == 86400 && job.keep_state && job.overwrite && !job.quiet);
  EXPECT_EQ(job.work_dir, "result.h5.work");

  const auto spectrum = std::get<SpectrumSettings>(
      read("--cutoff 3 --target -0.2 --count 5 --particles 2 --solver dense --keep-vectors",
           Command::spectrum)
          .points[0]
          .settings);
  EXPECT_TRUE(spectrum.cutoff == 3 && spectrum.target == -0.2 && spectrum.count == 5 &&
              spectrum.particles == 2 && spectrum.solver == SpectrumSolver::dense &&
              spectrum.keep_vectors && spectrum.tolerance == 1e-8);
}

// Unfinished runs and shards of earlier releases hold these texts.
TEST(Configuration, IdentityKeepsItsForm) {
  const Identity expected{{"boundary", "open"},
                          {"cut", "4 | 6 (over sites)"},
                          {"disorder", "0.09"},
                          {"engine", "slater"},
                          {"epsilon", "0.1 | 0.2 | 0.3 (over epsilon)"},
                          {"field", "1"},
                          {"fill", "2 | 3 (over sites)"},
                          {"frame", "comoving"},
                          {"hopping", "0.305"},
                          {"interaction", "0"},
                          {"mass", "1"},
                          {"measure", "work,density,entropy"},
                          {"omega", "1,0.6180339887498948"},
                          {"record-every", "1"},
                          {"seed", "1"},
                          {"sites", "8 | 12 (over sites)"},
                          {"splitting", "0.7"},
                          {"start", "product"},
                          {"sweep", "sites (2), epsilon (3)"},
                          {"tolerance", "1e-05"},
                          {"tones", "2"}};
  EXPECT_EQ(read("--fill 1/4 --sweep sites=8,12 --sweep epsilon=0.1:0.3:0.1").identity, expected);
}

TEST(Configuration, IdentityIsThePhysicsAndNotItsSpelling) {
  const Identity plain = read("").identity;
  for (const char* same :
       {"--fill 4", "--fill 2/4", "--fill 0.5", "--occupation 2222", "--occupation 22220",
        "--modes 7,6,5,4,3,2,1,0", "--epsilon 9d-1", "--sweep epsilon=0.9", "--tones 2 --cut 4",
        "--engine slater --frame comoving", "--measure entropy,work,density --levels 3",
        "--samples 9 --cycles 7 --keep-state --shard 1/2 --walltime 5", "--interaction -0"}) {
    EXPECT_EQ(read(same).identity, plain) << same;
  }
  for (const char* other :
       {"--fill 3", "--occupation random", "--start ground", "--occupation 02222", "--seed 2",
        "--epsilon 0.9000000000000001", "--engine fock", "--frame laboratory", "--cut 3",
        "--tolerance 1e-6", "--record-every 2", "--entropy-every 2", "--observe a=n(0,0)",
        "--theta0 0,0", "--measure work", "--sweep cycles=1,2"}) {
    EXPECT_NE(read(other).identity, plain) << other;
  }
  EXPECT_NE(read("--record-log 5 --cycles 9").identity, read("--record-log 5").identity);
  EXPECT_EQ(read("--observe a=c+(1+x,s)*c(x,s)").identity,
            read("--observe a=c+(x+1,s)~c(x,s)").identity);
  EXPECT_EQ(read(hubbard + "--set U=4").identity, read(hubbard).identity);
  EXPECT_NE(read(hubbard + "--set U=3").identity, read(hubbard).identity);
}

TEST(Configuration, TextRepeatsTheRun) {
  const ScratchFolder scratch;
  const std::string odd_name = scratch.write("a\"b' #;é–.toml", read(hubbard).model_text);
  const std::vector<std::pair<std::string, Command>> commands{
      {"--samples 3 --cycles 0.1 --keep-state --seed 99 --interaction 0.30000000000000004",
       Command::run},
      {"--sweep tones=2,4 --sweep sites=4:8:2 --fill 1/4 --occupation random", Command::run},
      {"--sweep fill=1/4,3 --start ground --sweep cycles=1,2 --record-log 4", Command::run},
      {"--width 4 --sweep flux_quanta=-1:1:1 --boundary-y open --modes 0,5 --measure none",
       Command::run},
      {"--sites 2 --onsite-plus 1,2 --onsite-minus 0,-1 --engine fock --propagator gates",
       Command::run},
      {"--start data/spectrum-2.json --observe b=n(x,s) --observe a=c+(0,0)~c(1,1)", Command::run},
      {hubbard + "--set W=1 --sweep U=0,1 --omega 2,3 --theta0 0,1 --occupation ud", Command::run},
      {"--model ../examples/thouless.toml --sweep speed=0.1,0.2", Command::run},
      {"--model ../examples/pump.toml --sweep epsilon=0.1,0.2 --set mass=0.5", Command::run},
      {"--model " + join(split(odd_name, ' '), "~"), Command::run},
      {"--sweep cutoff=2,3 --keep-vectors --solver mumps --target -1", Command::spectrum}};
  for (const auto& [words, command] : commands) {
    const Configuration first = read(words, command);
    const Configuration again = read(scratch.write("again.ini", first.text), command);
    EXPECT_EQ(again.text, first.text);
    EXPECT_EQ(again.identity, first.identity) << first.text;
    EXPECT_EQ(again.swept, first.swept);
    EXPECT_EQ(std::tie(again.campaign.samples, again.campaign.keep_state),
              std::tie(first.campaign.samples, first.campaign.keep_state));
    ASSERT_EQ(again.points.size(), first.points.size());
    for (std::size_t point = 0; point < first.points.size(); ++point) {
      EXPECT_TRUE(again.points[point].parameters == first.points[point].parameters) << first.text;
      for (const std::string& name : first.swept) {
        EXPECT_TRUE(first.points[point].parameters.contains(name)) << name;
      }
    }
  }
}

TEST(Configuration, SweepsGiveTheProductWithCleanValues) {
  const Configuration sweep = read("--sweep sites=4,6 --sweep interaction=-0.3:0.3:0.1");
  ASSERT_EQ(sweep.points.size(), 14U);
  const std::vector<double> values{-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3};
  for (std::size_t point = 0; point < 14; ++point) {
    EXPECT_EQ(pump_of(run_of(sweep, point).model).interaction, values[point % 7]);
    EXPECT_EQ(std::get<std::int64_t>(sweep.points[point].parameters.at("fill")), point < 7 ? 2 : 3);
  }
  EXPECT_EQ(read("--sweep tolerance=3e-9:1e-9:-1e-9").identity,
            read("--sweep tolerance=3e-9,2e-9,1e-9").identity);
  EXPECT_EQ(read("--sweep epsilon=0:1:0.3").points.size(), 4U);
  EXPECT_EQ(pump_of(run_of(read("--sweep tones=2,4"), 1).model).mass, 3);
}

TEST(Configuration, SweepsTheOccupationAsText) {
  const Configuration sweep = read("--sites 4 --sweep occupation=0022,22,Random");
  EXPECT_EQ(run_of(sweep, 0).start.modes, (std::vector{4, 5, 6, 7}));
  EXPECT_EQ(run_of(sweep, 1).start.modes, (std::vector{0, 1, 2, 3}));
  EXPECT_EQ(run_of(sweep, 2).start.kind, InitialState::Kind::random);
  EXPECT_EQ(std::get<std::string>(sweep.points[1].parameters.at("occupation")), "22");
  EXPECT_NE(sweep.text.find("sweep = occupation=0022,22,random\n"), std::string::npos);
  EXPECT_TRUE(sweep.warnings.empty());
  EXPECT_EQ(read("--sites 6 --sweep occupation=22,random").warnings.size(), 1U);
  const Configuration matched = read("--sites 6 --sweep occupation=22,random --fill 2");
  EXPECT_EQ(run_of(matched, 1).start.particles, 4);
  EXPECT_NE(matched.text.find("fill = 2"), std::string::npos);
}

TEST(Configuration, RefusesAFillThatCouldBeOneSiteOrAll) {
  for (const char* line : {"--fill 1.0", "--sweep fill=0.5:1:0.25"}) {
    expect_refusal([&] { read(line); }, "one site or all", line);
  }
  EXPECT_EQ(run_of(read("--sweep fill=1,2"), 0).start.particles, 2);
  EXPECT_EQ(run_of(read("--sweep fill=0.5,1/1"), 1).start.particles, 16);
}

TEST(Configuration, CommandLineOverridesTheFile) {
  const std::tuple<const char*, const char*, const char*> cases[] = {
      {"sites = 4\nepsilon = 0.1", "--sites 6", "--sites 6 --epsilon 0.1"},
      {"sweep = epsilon=0.1,0.2", "--epsilon 0.3", "--epsilon 0.3"},
      {"epsilon = 0.3", "--sweep epsilon=0,1", "--sweep epsilon=0,1"},
      {"sweep = Epsilon=0,1\nsweep = sites=4,6", "--sweep epsilon=0.5,1",
       "--sweep epsilon=0.5,1 --sweep sites=4,6"},
      {"fill = 2", "--occupation ud", "--occupation ud"},
      {"occupation = ud", "--fill 2", "--fill 2"},
      {"fill = 2", "--occupation random", "--fill 2 --occupation random"},
      {"occupation = random", "--fill 2", "--fill 2 --occupation random"},
      {"occupation = random\nfill = 1", "--start ground", "--fill 1 --start ground"},
      {"record-every = 2", "--record-log 5", "--record-log 5"},
      {"tones = 2", "--omega 1,1.1,1.3,1.7", "--omega 1,1.1,1.3,1.7"},
      {"observe = a=n(0,0)", "--observe a=n(1,0)", "--observe a=n(1,0)"}};
  for (const auto& [file, words, same] : cases) {
    EXPECT_EQ(read_file(file, words).text, read(same).text) << file << " with " << words;
  }
  EXPECT_EQ(read_file("set = U=1\nsweep = W=1,2", hubbard + "--set W=3 --sweep U=0,1").text,
            read(hubbard + "--set W=3 --sweep U=0,1").text);
}

TEST(Configuration, FilesAsPeopleWriteThem) {
  const std::string clean = read(
                                "--sites 4 --interaction -0.5 --tolerance 1e-8 --record-every 2 "
                                "--boundary periodic --theta0 1,2 --keep-state")
                                .text;
  EXPECT_EQ(read_file("; caf\xe9\r\n[model]\r\n  SITES\xa0=\xa0"
                      "4  # four\r\n\tInteraction: \x96"
                      "0.5;U\r\n"
                      "tolerance=1.0d-8\r\nrecord_every = '2'\r\nboundary = \"Periodic\" ; ring\r\n"
                      "theta0 = [1, 2]\r\nkeep_state = Yes")
                .text,
            clean);
  EXPECT_EQ(
      read_file(
          "\ufeff--sites = 4.0\ninteraction = −5e−1\u200b\ntolerance = 1E-8\n"
          "record–every\u00a0= +2\nboundary = “periodic”\ntheta0 = \"1\", \"2\",\nkeep-state\n")
          .text,
      clean);
  EXPECT_EQ(read_file("\n").warnings.size(), 1U);
  const std::pair<const char*, const char*> mistakes[] = {
      {"\nepsilon = 0,9", "job.ini, line 2|0.9"},
      {"sites = 4\n\nSites = 4", "line 3|twice|line 1"},
      {"sweep = epsilon=0,1, 0,5", "line 1|decimal point"},
      {"sweep = epsilon=0,05", "line 1|decimal point"},
      {"sweep = epsilon=0,1,0,5", "line 1|decimal point"},
      {"sweep = epsilon=0.1;0.2", "line 1|ambiguous"},
      {"samples = 1.000", "line 1|ambiguous"},
      {"epsilom = 1", "line 1|mean epsilon"},
      {"sites 4", "line 1|sites"},
      {"sites =", "line 1|no value"},
      {"boundary = \"open", "line 1|not closed"},
      {"cutoff = 3", "line 1|qpump run"},
      {"sites = 4\n[[term]]", "--model"}};
  for (const auto& mistake : mistakes) {
    expect_refusal([&] { read_file(mistake.first); }, mistake.second, mistake.first);
  }
}

TEST(Configuration, RefusesByNameWithTheRemedy) {
  const std::pair<std::string, const char*> mistakes[] = {
      {"--site 4", "--site|mean --sites"},
      {"--sites", "--sites needs a value"},
      {"--sites 4 --sites 5", "--sites|twice"},
      {"--sites 0", "--sites 0|from 1"},
      {"--sites 2.5", "--sites|whole number"},
      {"--epsilon 1.5", "--epsilon|from 0 to 1"},
      {"--interaction nan", "--interaction|finite"},
      {"--tolerance 0", "--tolerance|out of range"},
      {"--cycles -1", "--cycles|above 0"},
      {"--cycles 1e9", "--record-every|limit"},
      {"--boundary periodc", "--boundary|mean periodic"},
      {"--measure work,entropi", "--measure|mean entropy"},
      {"--occupation 2x", "--occupation|0ud2"},
      {"--sites 2 --occupation 222", "--occupation|--sites"},
      {"--tones 4 --occupation 22", "--occupation|--modes"},
      {"--fill 9", "--fill|0 to 8"},
      {"--fill 1/0", "--fill|fraction"},
      {"--modes 1,1", "--modes|twice"},
      {"--modes 16", "--modes|0 to 15"},
      {"--fill 2 --occupation 22", "--fill|--occupation"},
      {"--fill 2 --modes 0", "--fill|--modes"},
      {"--start ground --occupation random", "--start|--occupation"},
      {"--start groud", "--start|ground"},
      {"--record-log 5 --record-every 2", "--record-log|--record-every"},
      {"--cut 8", "--cut|1 to 7"},
      {"--tones 3", "--tones|2, 4 or 6"},
      {"--omega 1,2,3", "--omega|2, 4 or 6"},
      {"--omega 0,1", "--omega|positive"},
      {"--tones 4 --omega 1,2", "--tones|--omega"},
      {"--theta0 1", "--theta0|2 in all"},
      {"--onsite-plus 1,2", "--onsite-plus|8 in all"},
      {"--width 4 --tones 2", "--width|--tones 4"},
      {"--flux-quanta 1", "--flux-quanta|--width"},
      {"--boundary-y open", "--boundary-y|--width"},
      {"--mass 2", "mass"},
      {"--engine slater --interaction 1", "--engine"},
      {"--shard 2/2", "--shard|I/N"},
      {"--ranks 4", "--ranks|--dry-run"},
      {"--quiet=no", "--quiet|no value"},
      {"a.ini b.ini", "Too many|b.ini"},
      {"--sweep epsilon", "--sweep|NAME=VALUES"},
      {"--sweep epsilom=0,1", "mean epsilon"},
      {"--sweep seed=1,2", "seed|cannot be swept"},
      {"--sweep epsilon=0,2", "--sweep epsilon=2|from 0 to 1"},
      {"--sweep epsilon=0:1:0", "step"},
      {"--sweep epsilon=1:0:0.1", "step"},
      {"--sweep epsilon=0:1:1e-300", "limit of 10000"},
      {"--sweep epsilon=0:1:0.005 --sweep field=0:1:0.005", "limit of 10000"},
      {"--sweep epsilon=0,1 --epsilon 1", "also given"},
      {"--sweep epsilon=0,1 --sweep epsilon=1", "twice"},
      {"--set U=1", "--set|--model"},
      {"--observe a/b=n(0,0)", "--observe|cannot be a name"},
      {"--observe a=n(8,0)", "--observe|site 8|0 to 7"},
      {"--observe a=n(0,0) --observe a=n(1,0)", "twice"},
      {hubbard + "--epsilon 0.5", "--epsilon|--model"},
      {hubbard + "--sweep interaction=0,1", "interaction|--model"},
      {hubbard + "--set hopp=1", "--set|mean hop"},
      {hubbard + "--omega 1", "hubbard.toml, line|theta2"},
      {"--model absent.toml", "--model absent.toml|No such file"}};
  for (const auto& mistake : mistakes) {
    expect_refusal([&] { read(mistake.first); }, mistake.second, mistake.first);
  }
  const std::string example = "../examples/strip.ini";
  expect_refusal(
      [&] {
        read_configuration(Command::run, {example, "--output", example});
      },
      "--output|input");
  expect_refusal([] { read_configuration(Command::run, {}); }, "--output");
  expect_refusal([] { read("--particles 17", Command::spectrum); }, "--particles|1 to 16");
}

TEST(Configuration, WarnsOfCommensurateFrequencies) {
  for (const char* words : {"", "--tones 4", "--tones 6", "--omega 1,0.618"}) {
    EXPECT_TRUE(read(words).warnings.empty()) << words;
  }
  EXPECT_NE(read("--omega 1,0.6").warnings.at(0).find("commensurate: 3 omega1 - 5 omega2"),
            std::string::npos);
  EXPECT_EQ(read("--omega 1,0.61803,1.61803,0.86602 --sweep sites=2,4").warnings.size(), 1U);
}

TEST(Configuration, ChernTakesAFileWrittenForRun) {
  const char* file =
      "tones = 4\nmass = 1\ncycles = 5\ntolerance = 1e-12\nsweep = epsilon=0,1\noutput = a.h5";
  const Configuration chern = read_file(file, "--json", Command::chern);
  ASSERT_EQ(chern.points.size(), 1U);
  const auto& settings = std::get<SpectrumSettings>(chern.points[0].settings);
  EXPECT_TRUE(pump_of(settings.model).mass == 1 && settings.model->omega().size() == 4);
  EXPECT_GT(settings.tolerance, 1e-12);
  expect_refusal([] { read_file("sweep = mass=1,3", "", Command::chern); }, "--mass");
}

}  // namespace
}  // namespace qpump
