// The unit of work: a block of paths, laid out as rows of `lanes` doubles, `[row][path]`.
#pragma once

#include <cstddef>
#include <memory>
#include <new>

namespace rqmc {

/// Paths in a block, on every instruction set.
inline constexpr std::size_t lanes = 32;

namespace detail {

/// Uninitialized rows that start on a cache line.
class RowBuffer {
 public:
  explicit RowBuffer(std::size_t rows)
      : data_(static_cast<double*>(::operator new(rows * lanes * sizeof(double), cache_line))) {}

  double* data() const noexcept { return data_.get(); }

 private:
  static constexpr std::align_val_t cache_line{64};
  struct Release {
    void operator()(double* data) const noexcept { ::operator delete(data, cache_line); }
  };
  std::unique_ptr<double, Release> data_;
};

}  // namespace detail
}  // namespace rqmc
