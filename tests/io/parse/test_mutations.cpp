// Damages the fuzzers' seeds at random; each parser must refuse the result or keep its contract.
#include <filesystem>
#include <random>

#include "fuzz/contract.h"
#include "parsed.h"

namespace ibs::test {
namespace {

std::string mutated(std::string bytes, std::mt19937_64 &random) {
  constexpr const char *kWords[] = {"0",          "-1",
                                    "2147483647", "9223372036854775807",
                                    "1e308",      "nan",
                                    ",",          ";",
                                    "\"",         "\t",
                                    " ",          "\n",
                                    "\r",         "%",
                                    "#",          "(",
                                    ")",          "9999",
                                    "D",          "P",
                                    ".",          "\xFF\xFF\xFF\xFF",
                                    "\xA0"};
  for (auto edits = 1 + random() % 3; edits > 0 && !bytes.empty(); --edits) {
    const std::size_t at = random() % bytes.size();
    const std::size_t length = 1 + random() % 12;
    switch (random() % 6) {
      case 0: bytes[at] = static_cast<char>(random()); break;
      case 1: bytes[at] = static_cast<char>('0' + random() % 10); break;
      case 2: bytes.erase(at, length); break;
      case 3: bytes.insert(random() % bytes.size(), bytes.substr(at, length)); break;
      case 4: bytes.replace(at, random() % 3, kWords[random() % std::size(kWords)]); break;
      default: bytes.resize(std::max(at, bytes.size() - std::min(length, bytes.size())));
    }
  }
  return bytes;
}

TEST_CASE("The parsers survive seeded mutations") {
  using Format = std::pair<std::string, Parser>;
  const Format format = GENERATE(Format{"matrix_market", Parser::matrix_market}, Format{"table", Parser::table},
                                 Format{"harwell_boeing", Parser::harwell_boeing},
                                 Format{"petsc_binary", Parser::petsc_binary}, Format{"numpy", Parser::numpy});
  // An archive goes through a temporary file.
  const int mutations = format.second == Parser::numpy ? 300 : 2000;
  for (const auto &entry : std::filesystem::directory_iterator(IBS_FUZZ_SEEDS "/" + format.first)) {
    const std::string name = format.first + "/" + entry.path().filename().string();
    CAPTURE(name);
    const std::string bytes = seed(name);
    REQUIRE((accepts(format.second, bytes) && accepts(Parser::any, bytes)));
    const std::string wrapped[] = {bytes, gzipped(bytes), "\xFF\xFE" + widened(bytes)};
    std::mt19937_64 random(bytes.size());
    int accepted = 0;
    for (int k = 0; k < mutations; ++k) {
      accepted += accepts(format.second, mutated(bytes, random)) ? 1 : 0;
      accepts(Parser::any, mutated(wrapped[k % 3], random));
    }
    CHECK(accepted > 0);
    CHECK(accepted < mutations);
  }
}

}  // namespace
}  // namespace ibs::test
