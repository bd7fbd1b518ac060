// The libFuzzer target of the parser that IBS_FUZZ_PARSER names.
#include <cstddef>
#include <cstdint>

#include "contract.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  ibs::test::accepts(ibs::test::Parser::IBS_FUZZ_PARSER, {reinterpret_cast<const char *>(data), size});
  return 0;
}
