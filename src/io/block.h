// The pieces in which entries wait until their matrix can be allocated.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>
#include <vector>

namespace ibs::io {

/// Takes pages straight from the system and gives them straight back. malloc would keep them, and the peak would be the
/// entries plus the matrix instead of the larger of the two.
template <class T>
struct PageAllocator {
  using value_type = T;

  PageAllocator() = default;
  template <class U>
  explicit PageAllocator(const PageAllocator<U> & /*other*/) {}

  T *allocate(std::size_t count) {
    void *pages = mmap(nullptr, count * sizeof(T), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
    return static_cast<T *>(pages);
  }
  void deallocate(T *pages, std::size_t count) { munmap(pages, count * sizeof(T)); }

  bool operator==(const PageAllocator & /*other*/) const { return true; }
  bool operator!=(const PageAllocator & /*other*/) const { return false; }
};

template <class T>
using Block = std::vector<T, PageAllocator<T>>;

/// The items in a full block.
constexpr std::size_t kBlockSize = 1 << 15;

}  // namespace ibs::io
