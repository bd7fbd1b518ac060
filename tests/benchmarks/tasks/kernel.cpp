// The product y = AᵀA x, beside the time that reading A once must take.
#include <algorithm>
#include <cstdint>

#include "benchmarks/stock/reference.h"
#include "benchmarks/stock/solver.h"
#include "benchmarks/tasks/task.h"
#include "system/gram.h"

namespace ibs::bench {
namespace {

/// The fastest call in a quarter of a second, and of at least five.
double fastest_call(const std::function<void()> &call) {
  const Stopwatch clock(60);
  double fastest = INFINITY;
  double now = 0;
  for (int calls = 0; calls < 5 || now < 0.25; ++calls) {
    const double before = clock.seconds();
    call();
    now = clock.seconds();
    fastest = std::min(fastest, now - before);
  }
  return fastest;
}

/// One core fetches several streams faster than one. Integer sums vectorize without leave to reorder.
#if defined(__x86_64__) && defined(__GLIBC__)
__attribute__((target_clones("avx2", "default")))
#endif
std::uint64_t
sum_of_quarters(const std::uint64_t *words, std::size_t quarter) {
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < quarter; ++i) {
    sum += words[i] + words[i + quarter] + words[i + 2 * quarter] + words[i + 3 * quarter];
  }
  return sum;
}

}  // namespace

Record time_kernel(Mat a, const std::string &kernel) {
  const double bytes = stored_bytes(a);
  Record record;
  if (kernel == "stream") {
    const auto quarter = static_cast<std::size_t>(bytes / size_of(comm_of(a))) / sizeof(std::uint64_t) / 4 + 1;
    std::vector<std::uint64_t> words(4 * quarter, 1);
    std::uint64_t sum = 0;
    const double seconds = fastest_call([&] { sum = sum_of_quarters(words.data(), quarter); });
    record.set_outcome(seconds, sum == words.size() ? 0 : 1);
  } else {
    const Owner<Vec> x = unknowns(a, normal_entry);
    const Owner<Vec> y = like(x);
    const Owner<Vec> expected = like(x);
    const Owner<Mat> stock = product_operator(a, nullptr, nullptr);
    check(MatMult(stock, x, expected));
    const Owner<Mat> gram = kernel == "fused" ? create_gram(a, 0) : share(stock.get());
    const double seconds = fastest_call([&] { check(MatMult(gram, x, y)); });
    record.set_outcome(seconds, relative_error(y, expected));
  }
  return record.set("bytes", bytes);
}

}  // namespace ibs::bench
