#include <cstdio>

#include "commands.hpp"
#include "qpump/core/error.hpp"
#include "qpump/core/runtime.hpp"

namespace qpump::app {
namespace {
const Subcommand* first_subcommand = nullptr;
}

Subcommand::Subcommand(const char* name, const char* summary, int (*run)(const Arguments&)) noexcept
    : name(name), summary(summary), run(run), next(first_subcommand) {
  first_subcommand = this;
}
}  // namespace qpump::app

int main(int count, char** words) {
  using namespace qpump::app;
  const qpump::Runtime runtime;
  try {
    for (const auto* command = first_subcommand; command != nullptr; command = command->next) {
      if (count > 1 && std::string(words[1]) == command->name) {
        return command->run({words + 2, words + count});
      }
    }
    throw qpump::InputError("unknown command");
  } catch (const std::exception& error) {
    std::fprintf(stderr, "qpump: %s\n", error.what());
    return dynamic_cast<const qpump::InputError*>(&error) != nullptr ? exit_bad_input : exit_failed;
  }
}
