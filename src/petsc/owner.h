// Ownership of PETSc objects.
#pragma once

#include <petscsys.h>

#include <utility>

#include "petsc/error.h"

namespace ibs {

template <class Handle>
PetscObject as_object(Handle handle) {
  return reinterpret_cast<PetscObject>(handle);
}

/// Holds one reference to a Mat, Vec, KSP or any other PETSc object.
template <class Handle>
class Owner {
 public:
  Owner() = default;
  Owner(const Owner &) = delete;
  Owner &operator=(const Owner &) = delete;
  Owner(Owner &&other) noexcept : handle_(other.release()) {}
  Owner &operator=(Owner &&other) noexcept {
    std::swap(handle_, other.handle_);
    other.reset();
    return *this;
  }
  ~Owner() { reset(); }

  operator Handle() const { return handle_; }  // NOLINT(google-explicit-constructor): stands in for the handle
  [[nodiscard]] Handle get() const { return handle_; }
  /// The address for a PETSc constructor to fill.
  Handle *out() {
    reset();
    return &handle_;
  }
  Handle release() { return std::exchange(handle_, nullptr); }
  void reset() noexcept {
    PetscObject object = as_object(release());
    static_cast<void>(PetscObjectDestroy(&object));
  }

 private:
  Handle handle_ = nullptr;
};

template <class Handle>
PetscObject as_object(const Owner<Handle> &owner) {
  return as_object(owner.get());
}

/// Takes one more reference to `handle`, which may be null.
template <class Handle>
Owner<Handle> share(Handle handle) {
  check(PetscObjectReference(as_object(handle)));
  Owner<Handle> owner;
  *owner.out() = handle;
  return owner;
}

}  // namespace ibs
