// The arrays that the kernels work on.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdlib>
#include <new>
#include <utility>
#include <vector>

namespace ibs {

/// One entry of two interleaved vectors. A sparse kernel serves both for little more than the price of one.
using Pair = double __attribute__((vector_size(16)));

/// Leaves new elements uninitialized, and asks for huge pages: faulting in small ones costs as much as several passes.
template <class T>
struct BulkAllocator {
  using value_type = T;

  BulkAllocator() = default;
  template <class Other>
  explicit BulkAllocator(const BulkAllocator<Other> &) {}

  T *allocate(std::size_t count) {
    constexpr std::size_t kHugePage = std::size_t{2} << 20;
    const std::size_t bytes = count * sizeof(T);
    const bool huge = bytes >= kHugePage / 2;
    void *memory =
        huge ? std::aligned_alloc(kHugePage, (bytes + kHugePage - 1) / kHugePage * kHugePage) : std::malloc(bytes);
    if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    if (huge) madvise(memory, (bytes + kHugePage - 1) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
    return static_cast<T *>(memory);
  }
  void deallocate(T *memory, std::size_t) { std::free(memory); }

  template <class Element>
  void construct(Element *place) {
    ::new (static_cast<void *>(place)) Element;
  }
  template <class Element, class Value>
  void construct(Element *place, Value &&value) {
    ::new (static_cast<void *>(place)) Element(std::forward<Value>(value));
  }

  bool operator==(const BulkAllocator &) const { return true; }
  bool operator!=(const BulkAllocator &) const { return false; }
};

template <class T>
using Buffer = std::vector<T, BulkAllocator<T>>;
using Reals = Buffer<double>;
using Pairs = Buffer<Pair>;

}  // namespace ibs
