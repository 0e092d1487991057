// Prices the note that export_note.py wrote, on a new market:
//   python examples/export_note.py
//   c++ -std=c++17 -O3 -march=native -fopenmp -I cpp/include examples/exported_note.cpp && ./a.out
#include <cstdio>
#include <exception>
#include <rqmc/rqmc.hpp>
#include <string>

int main() try {
  auto pricer = rqmc::Pricer::load("note.rqmc");
  pricer.set("spot", {101, 88});
  pricer.set("vol", {0.25});

  rqmc::Options options;
  options.rel_tol = 1e-4;
  const rqmc::Valuation note = pricer.price(options);

  std::printf("%.5f in [%.5f, %.5f]\n", note.value, note.low, note.high);
  for (const rqmc::Estimate& delta : note.greeks.at("delta"))
    std::printf("delta %.5f in [%.5f, %.5f]\n", delta.value, delta.low, delta.high);
  for (const std::string& warning : note.warnings) std::printf("warning: %s\n", warning.c_str());
  return note.converged ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
