#include <cmath>

#include "config/helpers.hpp"
#include "qpump/config/command_line.hpp"
#include "qpump/core/random.hpp"
#include "support/scratch_folder.hpp"

namespace qpump {
namespace {

using namespace std::string_literals;

std::string encoded(std::u32string_view units, int bytes, bool big_endian) {
  std::string text;
  for (const char32_t unit : units) {
    for (int i = 0; i < bytes; ++i) {
      text += static_cast<char>(unit >> 8 * (big_endian ? bytes - 1 - i : i));
    }
  }
  return text;
}

TEST(Text, EveryEncodingAndLineEndGivesTheSameText) {
  const std::string clean = "# café –\nsites = 4\n";
  for (const int bytes : {2, 4}) {
    for (const bool big_endian : {false, true}) {
      const std::u32string text = U"# café –\r\nsites = 4\r\n";
      EXPECT_EQ(decode_text(encoded(text, bytes, big_endian), ""), clean);
      EXPECT_EQ(decode_text(encoded(U"\ufeff" + text, bytes, big_endian), ""), clean);
    }
  }
  EXPECT_EQ(decode_text("\xef\xbb\xbf" + clean, ""), clean);
  EXPECT_EQ(decode_text("# caf\xe9 \x96\rsites = 4\r\x1a", ""), clean);
  EXPECT_EQ(decode_text("\xff\xfe\x3d\xd8\x00\xde"s, ""), "\U0001f600");
}

TEST(Text, RefusesWhatIsNotText) {
  expect_refusal([] { decode_text("\x89HDF\r\n\x1a\n\0\0\0"s, "a.h5"); }, "a.h5|not a text file");
  expect_refusal([] { read_text_file("absent.ini", "model file"); }, "absent.ini|No such file");
  expect_refusal([] { read_text_file("data", "model file"); }, "data|directory");
  const ScratchFolder scratch;
  const std::string large = scratch.write("large.ini", std::string(max_text_bytes + 1, '#'));
  expect_refusal([&] { read_text_file(large, "model file"); }, "limit of 16 MiB");
}

TEST(Text, NumbersComeBackExactly) {
  RandomStream stream({}, "numbers");
  for (int trial = 0; trial < 1000; ++trial) {
    const double value = stream.normal() * std::pow(10, stream.uniform(-30, 30));
    EXPECT_EQ(parse_real(format_real(value)), value);
  }
  EXPECT_EQ(format_real(100000), "100000");
  EXPECT_EQ(parse_real("+1.0D-8"), 1e-8);
  for (const char* text : {"", "nan", "inf", "1e999", "0x10", "1 2", "+-1", "1,5", "1e"}) {
    EXPECT_FALSE(parse_real(text)) << text;
  }
}

TEST(OptionValue, ReadsTimesAsSlurmDoes) {
  const std::pair<const char*, double> cases[] = {
      {"90", 90},      {"1e-2", 0.01},    {"2:30", 150},        {"1:02:03", 3723},
      {"2-3", 183600}, {"1-0:30", 88200}, {"1-02:03:04", 93784}};
  for (const auto& [text, seconds] : cases) EXPECT_EQ(OptionValue{text}.seconds(), seconds) << text;
  for (const char* text : {"-5", "1:2:3:4", "1h", "1:", "1-2-3", "nan"}) {
    expect_refusal([&] { OptionValue{text}.seconds(); }, "H:M:S", text);
  }
}

TEST(CommandLine, TakesFilesFlagsAndNegativeValues) {
  const CommandSyntax syntax{"fit",
                             "FILE",
                             "Fits.",
                             "qpump fit a.h5",
                             {{"lower-bound", "X", "Bound."}, {"json", "", "JSON."}}};
  const CommandLine line = parse_command_line(syntax, {"--json", "a.h5", "--Lower_Bound", "-0.5"});
  EXPECT_EQ(line.files, std::vector<std::string>{"a.h5"});
  EXPECT_TRUE(line.has("json"));
  EXPECT_EQ(line.require("lower-bound").real(), -0.5);
  expect_refusal([&] { parse_command_line(syntax, {}); }, "missing|qpump fit FILE");
  expect_refusal([&] { parse_command_line(syntax, {"a", "--lower", "1"}); }, "mean --lower-bound");
  expect_refusal([&] { parse_command_line(syntax, {"a"}).require("json"); }, "--json is missing");
}

}  // namespace
}  // namespace qpump
