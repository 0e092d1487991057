// Where each model is registered: its name, and how it is made from an instruction's numbers.
#pragma once

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "rqmc/models/black_scholes.hpp"
#include "rqmc/models/heston.hpp"
#include "rqmc/models/hyperbolic.hpp"
#include "rqmc/models/levy.hpp"
#include "rqmc/models/local_vol.hpp"
#include "rqmc/vm/operation.hpp"

namespace rqmc::detail {

/// A table lists its z, then its x, then its slopes.
inline std::shared_ptr<QuantileSpline> spline_of(const Arguments& arguments, std::size_t k) {
  return arguments.once(k, infinity, [&] {
    const Vector& table = arguments.numbers(k);
    const Matrix parts = as_matrix(table, table.size() / 3);
    require(parts.size() == 3, "a table", "of three parts", static_cast<double>(parts.size()));
    return std::make_shared<QuantileSpline>(parts[0], parts[1], parts[2]);
  });
}

/// Reads a model's arguments in turn. Use one call a statement, or braces, which keep the order.
class ModelReader {
 public:
  ModelReader(const OperationData& data, const Arguments& arguments, std::size_t first)
      : data_(data), arguments_(arguments), next_(first) {}

  bool has_more() const noexcept { return next_ < arguments_.size(); }
  double number() { return arguments_.number(next_++); }
  const Vector& numbers() { return arguments_.numbers(next_++); }
  Curve curve() { return arguments_.curve((next_ += 2) - 2); }
  Adjustments dividends() { return {0, numbers(), numbers()}; }

  /// `make(market)` may read on. The market's adjustments are given to what it makes.
  template <class Make>
  std::unique_ptr<Model> in_market(const Make& make) {
    const Market market{number(), curve(), curve()};
    Adjustments adjustments{curve(), numbers(), numbers()};
    auto model = std::make_unique<decltype(make(market))>(make(market));
    model->adjust(std::move(adjustments));
    return model;
  }

  std::shared_ptr<QuantileSpline> spline() { return spline_of(arguments_, next_++); }

  template <class Scheme>
  Scheme scheme(Scheme last) const {
    return static_cast<Scheme>(data_.integer(0, static_cast<std::size_t>(last)));
  }

 private:
  const OperationData& data_;
  const Arguments& arguments_;
  std::size_t next_;
};

inline std::unique_ptr<Model> read_black_scholes(ModelReader& read) {
  const Curve rate = read.curve();
  const Vector& loadings = read.numbers();
  std::vector<BlackScholes::Asset> assets;
  std::vector<Adjustments> dividends;
  while (read.has_more()) {
    assets.push_back({read.number(), read.curve(), read.curve()});
    dividends.push_back(read.dividends());
  }
  positive("the number of assets", static_cast<double>(assets.size()));
  const std::size_t factors = loadings.size() / assets.size();
  Factors given{as_matrix(loadings, factors), Vector(factors, 1), Vector(factors, 1)};
  return std::make_unique<BlackScholes>(std::move(given), std::move(assets), rate,
                                        read.scheme(BlackScholes::Scheme::milstein),
                                        std::move(dividends));
}

inline std::unique_ptr<Model> read_heston(ModelReader& read) {
  return read.in_market([&](const Market& market) {
    return Heston{market,
                  {read.number(), read.number(), read.number(), read.number(), read.number()},
                  read.scheme(Heston::Scheme::milstein)};
  });
}

inline std::unique_ptr<Model> read_hyperbolic(ModelReader& read) {
  return read.in_market([&](const Market& market) {
    return HyperbolicLocalVol{market, read.number(), read.number(), read.number(),
                              read.scheme(LocalScheme::milstein)};
  });
}

inline std::unique_ptr<Model> read_local_vol(ModelReader& read) {
  return read.in_market([&](const Market& market) {
    const Vector& knots = read.numbers();
    const Vector& spots = read.numbers();
    return LocalVol{market,
                    knots,
                    spots,
                    as_matrix(read.numbers(), spots.size()),
                    read.scheme(LocalScheme::milstein),
                    read.number() != 0};
  });
}

inline std::unique_ptr<Model> read_levy(ModelReader& read) {
  return read.in_market([&](const Market& market) {
    std::vector<std::shared_ptr<QuantileSpline>> steps;
    while (read.has_more()) steps.push_back(read.spline());
    return TabulatedLevy(market, std::move(steps));
  });
}

/// The model that the operation's variant names, from the arguments from `first` on.
inline std::unique_ptr<Model> model_of(const OperationData& data, const Arguments& arguments,
                                       std::size_t first) {
  const std::pair<const char*, std::unique_ptr<Model> (*)(ModelReader&)> models[] = {
      {"black_scholes", read_black_scholes}, {"heston", read_heston},
      {"hyperbolic", read_hyperbolic},       {"levy", read_levy},
      {"local_vol", read_local_vol},
  };
  ModelReader reader(data, arguments, first);
  for (const auto& [name, read] : models)
    if (data.variant == name) return read(reader);
  throw std::invalid_argument("no model is called " + data.variant);
}

}  // namespace rqmc::detail
