// The searches behind the library's own direction numbers. Each gives a table's 6-bit symbols.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <set>
#include <stdexcept>
#include <utility>
#include <vector>

#include "bit_matrix.hpp"
#include "projections.hpp"
#include "rqmc/points/joe_kuo.hpp"

namespace tools {

using Symbols = std::vector<std::uint32_t>;
using Polynomials = std::vector<rqmc::detail::Polynomial>;

/// A polynomial for each coordinate, in rising order. Coordinate 0 has none; its entry is a filler.
inline Polynomials find_polynomials(std::size_t dimension) {
  Polynomials found{{1, 0}};
  for (std::uint32_t bits = 3; found.size() < dimension; bits += 2) {
    const rqmc::detail::Polynomial p = rqmc::detail::from_coefficients(bits);
    if (rqmc::detail::is_primitive(p)) found.push_back(p);
  }
  return found;
}

/// Half the gaps between the polynomials' coefficients. The symbol 63 adds 63 and goes on.
inline Symbols polynomial_gaps(const Polynomials& polynomials) {
  Symbols symbols;
  std::uint64_t previous = 1;
  for (std::size_t j = 1; j < polynomials.size(); ++j) {
    const std::uint64_t bits = rqmc::detail::coefficients(polynomials[j]);
    const std::uint64_t gap = (bits - std::exchange(previous, bits)) / 2;
    symbols.insert(symbols.end(), gap / 63, 63);
    symbols.push_back(gap % 63);
  }
  return symbols;
}

/// The best of 64 candidates for each coordinate after Joe and Kuo's last.
inline Symbols continue_joe_kuo(const Polynomials& polynomials) {
  Projections projections;
  for (std::size_t j = 0; j < rqmc::detail::joe_kuo_dimensions; ++j)
    projections.push(rqmc::detail::joe_kuo_columns(j));
  Symbols symbols;
  for (std::uint32_t j = rqmc::detail::joe_kuo_dimensions; j < polynomials.size(); ++j) {
    std::vector<double> scores(64);
    for (std::uint32_t c = 0; c < scores.size(); ++c)
      scores[c] = projections.score(rqmc::detail::candidate_columns(j, polynomials[j], c));
    symbols.push_back(std::min_element(scores.begin(), scores.end()) - scores.begin());
    projections.push(rqmc::detail::candidate_columns(j, polynomials[j], symbols.back()));
  }
  return symbols;
}

/// Chooses, for each coordinate, the candidate with the best projections among those that keep
/// Property A, and Property A' with the coordinates just before it.
///
/// Property A asks that every leading minor of the matrix of leading digits be regular. The rows
/// so far are kept reduced, as [I | R]. A new row is linear in its first `degree` digits, so
/// reducing that many unit rows on one panel of columns shows every candidate's pivot. The search
/// backtracks inside a panel, and only its final rows are reduced at full width.
class PropertyASearch {
 public:
  explicit PropertyASearch(Polynomials polynomials)
      : polynomials_(std::move(polynomials)),
        reduced_((polynomials_.size() + panel - 1) / panel),
        choices_(polynomials_.size()) {}

  /// Two symbols a coordinate, the low one first.
  Symbols run() {
    for (strip_ = 0; strip_ < reduced_.size(); ++strip_) {
      reduce_unit_rows();
      echelon_.clear();
      if (!choose_rest_of_panel()) throw std::runtime_error("no candidates complete the panel");
      if (strip_ + 1 < reduced_.size()) eliminate_panel();
    }
    Symbols symbols;
    for (const std::uint32_t choice : choices_)
      symbols.insert(symbols.end(), {choice % 64, choice / 64});
    return symbols;
  }

 private:
  std::size_t first() const noexcept { return strip_ * panel; }
  std::size_t last() const noexcept { return std::min(first() + panel, polynomials_.size()); }

  /// Appends a row of leading digits to a matrix of strips.
  void append(std::vector<Strip>& matrix, std::size_t j, std::uint32_t start) const {
    Strip row(matrix.size());
    if (j == 0)
      row[0].flip(0);
    else
      row = leading_digits(polynomials_[j], start, matrix.size());
    for (std::size_t s = 0; s < matrix.size(); ++s) matrix[s].push_back(row[s]);
  }

  /// Clears the finished columns of `matrix`, as far as that changes its strip `target`.
  void reduce(std::vector<Strip>& matrix, std::size_t target) const {
    for (std::size_t s = 0; s < strip_; ++s)
      multiply_add(matrix[target].data(), matrix[s].data(), matrix[s].size(),
                   &reduced_[target][s * panel]);
  }

  void reduce_unit_rows() {
    constexpr std::size_t group = 64;
    unit_rows_.clear();
    for (std::size_t begin = first(); begin < last(); begin += group) {
      const std::size_t end = std::min(begin + group, last());
      std::vector<Strip> matrix(strip_ + 1);
      for (std::size_t j = begin; j < end; ++j)
        for (unsigned k = 0; k < polynomials_[j].degree; ++k) append(matrix, j, 1U << k);
      reduce(matrix, strip_);
      auto row = matrix[strip_].begin();
      for (std::size_t j = begin; j < end; row += polynomials_[j++].degree)
        unit_rows_.emplace_back(row, row + polynomials_[j].degree);
    }
  }

  rqmc::Columns candidate(std::uint32_t j, std::uint32_t number) const noexcept {
    if (j == 0) return rqmc::detail::identity_columns();
    return rqmc::detail::candidate_columns(j, polynomials_[j], number);
  }

  /// The valid candidates of coordinate j, best first. `pivots` has a bit for each unit row.
  std::vector<std::pair<double, std::uint32_t>> ranked(std::uint32_t j,
                                                       std::uint32_t pivots) const {
    const auto& chosen = projections_.chosen();
    std::vector<rqmc::Columns> window(chosen.end() - std::min(j, adjacent - 1), chosen.end());
    window.emplace_back();
    std::set<rqmc::Columns> seen;
    std::vector<std::pair<double, std::uint32_t>> valid;
    const std::uint32_t candidates = j < 2048 ? 4096 : std::max(128U, (1U << 22) / j);
    for (std::uint32_t number = 0; number < candidates; ++number) {
      const rqmc::Columns& columns = window.back() = candidate(j, number);
      if (__builtin_parity(digit_row(columns, 0) & pivots) != 0 &&
          has_property_a_prime(window.data(), window.size()) && seen.insert(columns).second)
        valid.emplace_back(projections_.score(columns), number);
    }
    std::sort(valid.begin(), valid.end());
    return valid;
  }

  bool choose_rest_of_panel() {
    const std::size_t place = echelon_.size();
    const std::uint32_t j = first() + place;
    if (j == last()) return true;
    Strip units = unit_rows_[place];
    std::uint32_t pivots = 0;
    for (std::size_t k = 0; k < units.size(); ++k) {
      for (std::size_t i = 0; i < place; ++i)
        if (units[k].bit(i)) units[k] ^= echelon_[i];
      pivots |= std::uint32_t{units[k].bit(place)} << k;
    }
    for (const auto& entry : ranked(j, pivots)) {
      choices_[j] = entry.second;
      const rqmc::Columns columns = candidate(j, entry.second);
      echelon_.emplace_back();
      for (std::size_t k = 0; k < units.size(); ++k)
        if ((columns[k] & 1U) != 0) echelon_.back() ^= units[k];
      projections_.push(columns);
      if (choose_rest_of_panel()) return true;
      projections_.pop();
      echelon_.pop_back();
    }
    return false;
  }

  void eliminate_panel() {
    std::vector<Strip> rows(reduced_.size());
    for (std::size_t j = first(); j < last(); ++j)
      append(rows, j, digit_row(projections_.chosen()[j], 0));
    for (std::size_t s = strip_; s < rows.size(); ++s) reduce(rows, s);
    Strip& inverse = rows[strip_];
    if (invert_in_order(inverse) != panel) throw std::logic_error("a chosen pivot is zero");
    for (std::size_t s = strip_ + 1; s < rows.size(); ++s) {
      const Strip added = product(inverse, rows[s].data());
      multiply_add(reduced_[s].data(), reduced_[strip_].data(), first(), added.data());
      reduced_[s].insert(reduced_[s].end(), added.begin(), added.end());
    }
    reduced_[strip_] = Strip();
  }

  Polynomials polynomials_;
  std::vector<Strip> reduced_;  // R, by strips
  std::vector<std::uint32_t> choices_;
  Projections projections_;
  std::size_t strip_ = 0;
  std::vector<Strip> unit_rows_;  // of each coordinate in the panel
  Strip echelon_;                 // the panel's rows so far
};

}  // namespace tools
