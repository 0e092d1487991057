// The stored samples of the exported format keep their prices, and no damage gets through.
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <iterator>
#include <memory>
#include <random>
#include <rqmc/rqmc.hpp>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "check.hpp"

namespace {

using rqmc::Pricer;
using rqmc::detail::read_file;

struct Sample {
  const char* file;
  double value;  // Python's, with n = 256
};
constexpr Sample samples[] = {
    {"book.rqmc", 20.99123329536789},    {"asian.rqmc", 5.634515247149615},
    {"heston.rqmc", 9.479978823324448},  {"local.rqmc", 5.721437166483934},
    {"merton.rqmc", 10.316288838130813}, {"note.rqmc", 0.9430923798822917}};

rqmc::Options with_points(std::uint64_t n, std::size_t replicates = 16) {
  rqmc::Options options;
  options.n = n;
  options.replicates = replicates;
  return options;
}

double normal_cdf(double x) { return std::erfc(-x / std::sqrt(2.0)) / 2; }

void samples_keep_their_prices() {
  for (const Sample& sample : samples)
    CHECK_NEAR(Pricer::load(sample.file).price(with_points(256)).value, sample.value, 1e-10);
}

void a_new_market_gives_black_and_scholes() {
  const Pricer stored = Pricer::load("book.rqmc");
  Pricer pricer = stored;
  pricer.set("spot", {110});
  pricer.set("vol", {0.4});
  pricer.set("dividend", {0});
  CHECK(stored.get("spot")[0] == 100 && pricer.get("spot")[0] == 110);
  CHECK(pricer.parameters() == std::vector<std::string>{"spot", "vol", "rate", "dividend"});

  rqmc::Valuation other;
  std::thread thread([&] { other = pricer.price(with_points(256)); });
  const rqmc::Valuation book = pricer.price(with_points(256));
  thread.join();
  CHECK(book.estimates == other.estimates);

  const rqmc::Valuation& call = book.trades.at(0);
  const double d = (std::log(1.1) + 0.03 + 0.08) / 0.4;
  CHECK(call.key == "call" && book.warnings.empty());
  CHECK_NEAR(call.value, 110 * normal_cdf(d) - 100 * std::exp(-0.03) * normal_cdf(d - 0.4), 1e-9);
  CHECK_NEAR(call.greeks.at("delta").at(0).value, normal_cdf(d), 1e-6);
}

void bad_calls_are_refused() {
  Pricer pricer = Pricer::load("book.rqmc");
  const auto refuses = [](const char* words, const auto& call) {
    return test::throws<std::invalid_argument>(words, call);
  };
  CHECK(refuses("vol must be finite", [&] { pricer.set("vol", {std::nan("")}); }));
  CHECK(refuses("n must be", [&] { pricer.price(with_points(0)); }));
  rqmc::Options options;
  options.max_step = 0.1;
  CHECK(refuses("max_step must be left alone", [&] { pricer.price(options); }));
}

bool is_refused(const char* cause, const std::string& bytes) {
  return test::throws<std::runtime_error>(cause, [&] { Pricer::from_bytes(bytes); });
}

void damage_is_named() {
  const std::string whole = read_file("heston.rqmc");
  for (std::size_t size = 0; size < whole.size(); size += 1 + size / 16)
    CHECK(is_refused("truncated", whole.substr(0, size)));
  const auto flipped = [&](std::size_t at) {
    std::string bytes = whole;
    bytes[at] = static_cast<char>(bytes[at] ^ 4);
    return bytes;
  };
  for (std::size_t at = 24; at < whole.size(); at += 61) CHECK(is_refused("checksum", flipped(at)));
  CHECK(is_refused("signature", flipped(0)));
  CHECK(is_refused("version 5", flipped(8)));
  CHECK(is_refused("too large", flipped(22)));
  CHECK(is_refused("bytes after its end", whole + "x"));
  CHECK(test::throws<std::runtime_error>("missing.rqmc: it cannot be opened",
                                         [] { Pricer::load("missing.rqmc"); }));
  CHECK(test::throws<std::runtime_error>("signature", [] { Pricer::load("README.md"); }));
}

/// Damage under a right checksum, as a faulty writer would make it.
class Fuzzer {
 public:
  explicit Fuzzer(std::uint64_t seed) : random_(seed) {}

  std::string in_bytes(const std::string& file) {
    std::string body = file.substr(rqmc::detail::header_bytes);
    rqmc::detail::Writer patch;
    if (below(2) == 0)
      patch(integer());
    else
      patch(real());
    // The lists that describe the programs come first.
    const std::size_t at = below(below(2) == 0 ? 600 : body.size());
    body.replace(at, below(8) == 0 ? below(16) : patch.bytes.size(), patch.bytes);
    return rqmc::detail::with_header(body);
  }

  std::string in_a_program(const std::string& file) {
    rqmc::detail::Contents c;
    rqmc::detail::Reader(rqmc::detail::verified_body(file))(c);
    rqmc::detail::Program* const programs[] = {&c.paths,  &c.paths,    &c.paths, &c.guards,
                                               &c.floors, &c.wildness, &c.scan,  &c.supports};
    auto& instructions = programs[below(std::size(programs))]->instructions;
    for (std::size_t left = 1 + below(2); left > 0 && !instructions.empty(); --left) {
      const std::size_t k = below(instructions.size());
      auto& [operation, arguments] = instructions[k];
      rqmc::detail::OperationData data = operation->data();
      const std::size_t kind = below(4);
      if (kind == 0) change(arguments, static_cast<std::uint32_t>(below(k + 1)));
      if (kind == 1) change(data.integers, integer());
      if (kind == 2) change(data.reals, real());
      if (kind == 3) data = instructions[below(instructions.size())].operation->data();
      try {
        operation = std::make_shared<rqmc::detail::Operation>(data);
      } catch (const std::invalid_argument&) {
        ++left;
      }
    }
    return rqmc::detail::to_file(c);
  }

 private:
  std::size_t below(std::size_t count) { return random_() % count; }

  std::uint32_t integer() {
    const std::size_t any = below(3) == 0 ? (std::size_t{1} << below(33)) - below(2) : below(40);
    return static_cast<std::uint32_t>(any);
  }

  double real() {
    const double odd[] = {0,   -1,    1e-310,    1e-9,     0.7,         40,
                          1e9, 1e308, -HUGE_VAL, HUGE_VAL, std::nan("")};
    return odd[below(std::size(odd))];
  }

  template <class Item>
  void change(std::vector<Item>& items, Item item) {
    if (below(3) == 0 || items.empty())
      items.resize(below(2) == 0 ? items.size() + 1 : below(items.size() + 1), item);
    else
      items[below(items.size())] = item;
  }

  std::mt19937_64 random_;
};

/// `RQMC_EXAMPLES` sets the number of files.
void no_file_crashes_the_loader() {
  const char* const asked = std::getenv("RQMC_EXAMPLES");
  const std::uint64_t count = asked != nullptr ? std::stoull(asked) : 600;
  std::vector<std::string> files;
  for (const Sample& sample : samples) files.push_back(read_file(sample.file));
  std::uint64_t refused = 0;
  std::uint64_t priced = 0;
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    Fuzzer fuzzer(seed);
    const std::string& file = files[seed % 61 == 0 ? 5 : seed / 2 % 5];  // the last is slow
    const std::string bytes = seed % 2 == 0 ? fuzzer.in_bytes(file) : fuzzer.in_a_program(file);
    try {
      rqmc::Options options = with_points(32, 2);
      options.execution.threads = 1;
      options.execution.poll = [left = 200]() mutable {
        if (--left == 0) throw std::domain_error("the damage made it slow");
      };
      Pricer::from_bytes(bytes).price(options);
      ++priced;
    } catch (const std::runtime_error& error) {
      CHECK(std::string(error.what()).rfind("it is damaged: ", 0) == 0);
      ++refused;
    } catch (const std::logic_error&) {
      ++refused;
    }
  }
  CHECK(refused > count / 10 && priced > count / 10);
}

}  // namespace

int main() {
  return test::run({samples_keep_their_prices, a_new_market_gives_black_and_scholes,
                    bad_calls_are_refused, damage_is_named, no_file_crashes_the_loader});
}
