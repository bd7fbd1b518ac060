// The pieces in which entries wait until their matrix can be allocated.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

namespace ibs::io {

constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;

/// The bytes from `start` to the next boundary of a huge page.
inline std::size_t gap_to_huge_page(const void *start) {
  return -reinterpret_cast<std::uintptr_t>(start) % kHugePageBytes;
}

/// Faulting memory in by small pages costs as much as parsing what fills it.
inline void prefer_huge_pages([[maybe_unused]] const void *start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  const std::size_t gap = gap_to_huge_page(start);
  if (bytes < gap + kHugePageBytes) return;
  madvise(static_cast<char *>(const_cast<void *>(start)) + gap, (bytes - gap) / kHugePageBytes * kHugePageBytes,
          MADV_HUGEPAGE);
#endif
}

/// Takes pages straight from the system and gives them straight back. malloc would keep them, and the peak would be the
/// entries plus the matrix instead of the larger of the two.
template <class T>
struct PageAllocator {
  using value_type = T;

  PageAllocator() = default;
  template <class U>
  explicit PageAllocator(const PageAllocator<U> & /*other*/) {}

  T *allocate(std::size_t count) {
    const std::size_t bytes = bytes_for(count);
    const std::size_t slack = bytes >= kHugePageBytes ? kHugePageBytes : 0;
    void *mapped = mmap(nullptr, bytes + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) throw std::bad_alloc();
    if (slack == 0) return static_cast<T *>(mapped);
    const std::size_t gap = gap_to_huge_page(mapped);
    char *pages = static_cast<char *>(mapped) + gap;
    if (gap > 0) munmap(mapped, gap);
    munmap(pages + bytes, slack - gap);
    prefer_huge_pages(pages, bytes);
    return reinterpret_cast<T *>(pages);
  }
  void deallocate(T *pages, std::size_t count) { munmap(pages, bytes_for(count)); }

  bool operator==(const PageAllocator & /*other*/) const { return true; }
  bool operator!=(const PageAllocator & /*other*/) const { return false; }

 private:
  /// From one huge page on, whole ones.
  static std::size_t bytes_for(std::size_t count) {
    const std::size_t bytes = count * sizeof(T);
    return bytes < kHugePageBytes ? bytes : bytes + -bytes % kHugePageBytes;
  }
};

template <class T>
using Block = std::vector<T, PageAllocator<T>>;

/// The items in a full block.
constexpr std::size_t kBlockSize = 1 << 15;

}  // namespace ibs::io
