// Plain data to bytes and back. One list of fields serves both ways; see docs/export-format.md.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "rqmc/pricer/contents.hpp"

namespace rqmc::detail {

constexpr Randomization last_of(Randomization /*kind*/) { return Randomization::tent; }
constexpr Quantity::Floor last_of(Quantity::Floor /*kind*/) { return Quantity::Floor::always; }
constexpr Quantity::Exact last_of(Quantity::Exact /*kind*/) { return Quantity::Exact::always; }
constexpr bool last_of(bool /*kind*/) { return true; }

template <class Archive, class Record>
void fields(Archive& archive, Record& r) {
  using Type = std::remove_const_t<Record>;
  if constexpr (std::is_same_v<Type, OperationData>)
    archive(r.name, r.variant, r.integers, r.reals);
  else if constexpr (std::is_same_v<Type, Instruction>)
    archive(r.operation, r.arguments);
  else if constexpr (std::is_same_v<Type, Program>)
    archive(r.instructions, r.outputs);
  else if constexpr (std::is_same_v<Type, PointsRecipe>)
    archive(r.kind, r.dimension, r.randomization, r.options, r.table);
  else if constexpr (std::is_same_v<Type, Parameter>)
    archive(r.name, r.values, r.low, r.high, r.repeats, r.is_fixed);
  else if constexpr (std::is_same_v<Type, Quantity>)
    archive(r.is_price, r.is_target, r.gap, r.floor, r.exact, r.may_step);
  else if constexpr (std::is_same_v<Type, OutputPlan>)
    archive(r.each, r.is_random, r.ties_are_exact);
  else if constexpr (std::is_same_v<Type, GreekColumns>)
    archive(r.name, r.columns);
  else if constexpr (std::is_same_v<Type, Layout>)
    archive(r.key, r.price, r.greeks);
  else if constexpr (std::is_same_v<Type, ScanLines>)
    archive(r.lines, r.sampled, r.jumping);
  else
    archive(r.seed, r.steps, r.paths_per_point, r.most_points, r.points, r.parameters, r.reasons,
            r.columns, r.layouts, r.scan_lines, r.guards, r.paths, r.scan, r.floors, r.supports,
            r.wildness);
}

class Writer {
 public:
  template <class... Fields>
  void operator()(const Fields&... each) {
    (write(each), ...);
  }

  std::string bytes;

 private:
  template <class Field>
  void write(const Field& field) {
    if constexpr (std::is_class_v<Field>) {
      fields(*this, field);
    } else {
      std::uint64_t bits = 0;
      if constexpr (std::is_floating_point_v<Field>)
        std::memcpy(&bits, &field, sizeof field);
      else
        bits = static_cast<std::uint64_t>(field);
      for (std::size_t k = 0; k < sizeof field; ++k) bytes += static_cast<char>(bits >> 8 * k);
    }
  }

  void write(const std::string& text) {
    write(static_cast<std::uint32_t>(text.size()));
    bytes += text;
  }

  template <class Item>
  void write(const std::vector<Item>& items) {
    write(static_cast<std::uint32_t>(items.size()));
    for (const Item& item : items) write(item);
  }

  /// An operation's number, and where that is new, its data.
  void write(const std::shared_ptr<Operation>& operation) {
    const auto next = static_cast<std::uint32_t>(numbers_.size());
    const auto [known, is_new] = numbers_.emplace(operation.get(), next);
    write(known->second);
    if (is_new) write(operation->data());
  }

  std::map<const Operation*, std::uint32_t> numbers_;
};

/// It trusts no count: a list grows only as its items are read.
class Reader {
 public:
  explicit Reader(std::string_view bytes, Poll poll = {}) : rest_(bytes), poll_(std::move(poll)) {}

  template <class... Fields>
  void operator()(Fields&... each) {
    (read(each), ...);
  }

  bool is_at_end() const noexcept { return rest_.empty(); }

 private:
  std::string_view next(std::size_t count) {
    if (count > rest_.size()) throw std::invalid_argument("a field runs past the end");
    const std::string_view part = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return part;
  }

  template <class Field>
  void read(Field& field) {
    if constexpr (std::is_class_v<Field>) {
      fields(*this, field);
    } else {
      const std::string_view part = next(sizeof field);
      std::uint64_t bits = 0;
      for (std::size_t k = 0; k < sizeof field; ++k)
        bits |= std::uint64_t{static_cast<unsigned char>(part[k])} << 8 * k;
      if constexpr (sizeof field == 1)
        require(bits <= static_cast<std::uint64_t>(last_of(Field{})), "a choice", "one that exists",
                static_cast<double>(bits));
      if constexpr (std::is_floating_point_v<Field>)
        std::memcpy(&field, &bits, sizeof field);
      else
        field = static_cast<Field>(bits);
    }
  }

  std::uint32_t count() {
    std::uint32_t count = 0;
    read(count);
    return count;
  }

  void read(std::string& text) { text = next(count()); }

  template <class Item>
  void read(std::vector<Item>& items) {
    for (std::uint32_t left = count(); left > 0; --left) read(items.emplace_back());
  }

  void read(std::shared_ptr<Operation>& operation) {
    const std::uint32_t number = count();
    require(number <= operations_.size(), "an operation's number", "a known one or the next",
            number);
    if (number == operations_.size()) {
      OperationData data;
      read(data);
      operations_.push_back(std::make_shared<Operation>(std::move(data), poll_));
    }
    operation = operations_[number];
  }

  std::string_view rest_;
  Poll poll_;
  std::vector<std::shared_ptr<Operation>> operations_;
};

}  // namespace rqmc::detail
