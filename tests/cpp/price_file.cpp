// For tests/python/test_export.py: runs commands on an exported pricer, and prints JSON lines.
#include <cmath>
#include <exception>
#include <iostream>
#include <iterator>
#include <optional>
#include <rqmc/rqmc.hpp>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

void print(double number) {
  if (std::isfinite(number))
    std::cout << number;
  else
    std::cout << (std::isnan(number) ? "NaN" : number > 0 ? "Infinity" : "-Infinity");
}

void print(const std::string& text) { std::cout << '"' << text << '"'; }
void print(const rqmc::Estimate& estimate);
void print(const rqmc::Valuation& valuation);

template <class Item>
void print(const std::vector<Item>& items) {
  std::cout << '[';
  for (const Item& item : items) {
    std::cout << (&item == items.data() ? "" : ",");
    print(item);
  }
  std::cout << ']';
}

void print(const rqmc::Estimate& estimate) {
  print(std::vector{estimate.value, estimate.standard_error, estimate.low, estimate.high});
}

void print(const rqmc::Valuation& valuation) {
  const auto field = [](const std::string& name, const auto& value) {
    std::cout << ",\"" << name << "\":";
    print(value);
  };
  std::cout << "{\"n\":" << valuation.n << ",\"converged\":" << valuation.converged;
  field("key", valuation.key);
  field("value", std::vector<rqmc::Estimate>{valuation});
  for (const auto& [name, estimates] : valuation.greeks) field(name, estimates);
  field("trades", valuation.trades);
  field("warnings", valuation.warnings);
  std::cout << '}';
}

void run(rqmc::Pricer& pricer) {
  rqmc::Options options;
  for (std::string line, command; std::getline(std::cin, line);) {
    std::istringstream words(line);
    words >> command;
    if (command == "n") words >> options.n;
    if (command == "seed") words >> options.seed;
    if (command == "abs_tol") words >> options.abs_tol;
    if (command == "max_paths") words >> options.max_paths;
    if (std::string name; command == "set" && words >> name)
      pricer.set(name, {std::istream_iterator<double>(words), {}});
    if (command == "price") {
      print(pricer.price(options));
      std::cout << '\n';
    }
  }
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 2) throw std::invalid_argument("give the path of one exported file");
  std::cout.precision(17);
  rqmc::Pricer pricer = rqmc::Pricer::load(arguments[1]);
  run(pricer);
} catch (const std::exception& error) {
  std::cerr << error.what();
  return 1;
}
