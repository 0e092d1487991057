// Running a routine over a range of points, on several threads.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "rqmc/estimate/tally.hpp"
#include "rqmc/parallel.hpp"
#include "rqmc/vm/routine.hpp"

namespace rqmc::detail {

/// Cuts a range into chunks, and keeps each thread's workspace and replicate.
class Runner {
 public:
  Runner(const Routine& routine, const PointSet& points, const Range& range, const Table* inputs,
         const Execution& execution, std::size_t replicates = 1)
      : routine_(routine), points_(points), blocks_(range), inputs_(inputs), poll_(execution.poll) {
    require(routine.dimension() <= points.dimension(), "the points' dimension",
            "at least that of the paths", static_cast<double>(points.dimension()));
    const double work = routine.cost() * static_cast<double>(blocks_.size() * replicates);
    workers_.resize(team_size(execution, work));
    // A slice a task, or less if that would leave a thread with few.
    const double task = std::min(Routine::slice, work / static_cast<double>(8 * workers_.size()));
    while (routine.cost() * static_cast<double>(2 * chunk_) <= task) chunk_ *= 2;
  }

  std::size_t chunks() const noexcept { return (blocks_.size() + chunk_ - 1) / chunk_; }

  template <class Body>
  void for_each_task(std::size_t tasks, const Body& body) const {
    parallel_for(tasks, workers_.size(), poll_, body);
  }

  /// Runs each block of a chunk, then calls `visit(workspace, span)`.
  template <class Visit>
  void run_chunk(std::size_t thread, std::uint32_t replicate, std::size_t chunk, const Poll& pause,
                 Visit visit) {
    Worker& worker = workers_[thread];
    if (!worker.workspace) worker.workspace = std::make_unique<Workspace>(routine_);
    if (!worker.points || worker.replicate != replicate) {
      worker.points = points_.replicate_polling(replicate, pause);
      worker.replicate = replicate;
    }
    for (std::size_t b = chunk * chunk_; b < std::min(blocks_.size(), (chunk + 1) * chunk_); ++b) {
      worker.workspace->run({*worker.points, blocks_[b], inputs_}, pause);
      visit(*worker.workspace, blocks_[b]);
    }
  }

 private:
  struct Worker {
    std::unique_ptr<Workspace> workspace;
    std::unique_ptr<Replicate> points;
    std::uint32_t replicate = 0;
  };

  const Routine& routine_;
  const PointSet& points_;
  Blocks blocks_;
  const Table* inputs_;
  const Poll& poll_;
  std::vector<Worker> workers_;
  std::size_t chunk_ = 1;  // blocks; a power of two, for `PairwiseTally`
};

/// Writes each output to its table, a line for each point.
inline void evaluate(const Routine& routine, const PointSet& points, const Range& range,
                     const Table* inputs, const Table* outputs, const Execution& execution) {
  Runner runner(routine, points, range, inputs, execution);
  const auto write = [&](const Workspace& workspace, const Blocks::Span& span) {
    for (std::size_t k = 0; k < routine.outputs().size(); ++k) {
      const Rows rows = workspace.rows(routine.outputs()[k]);
      outputs[k].write(span, 0, rows.count, rows.data);
    }
  };
  runner.for_each_task(runner.chunks(),
                       [&](std::size_t chunk, std::size_t thread, const Poll& pause) {
                         runner.run_chunk(thread, range.replicate, chunk, pause, write);
                       });
}

inline std::size_t output_rows(const Routine& routine) {
  std::size_t rows = 0;
  for (const Value output : routine.outputs()) rows += routine.rows(output);
  return rows;
}

/// Tallies every output row, for `replicates` replicates from `range.replicate` on, as
/// `[replicate][row]`. Tasks run in waves, so memory does not grow with the range.
inline std::vector<Tally> tally(const Routine& routine, const PointSet& points, const Range& range,
                                std::size_t replicates, const Table* inputs,
                                const Execution& execution) {
  Runner runner(routine, points, range, inputs, execution, replicates);
  const std::size_t width = output_rows(routine);
  const std::size_t chunks = runner.chunks();
  const std::size_t tasks = chunks * replicates;
  const std::size_t wave = std::min(tasks, std::clamp<std::size_t>(262144 / (width + 1), 64, 4096));
  std::vector<Tally> totals(replicates * width);
  std::vector<Tally> parts(wave * width);
  PairwiseTally across_chunks(width);

  for (std::size_t first = 0; first < tasks; first += wave) {
    const std::size_t size = std::min(wave, tasks - first);
    runner.for_each_task(size, [&](std::size_t k, std::size_t thread, const Poll& pause) {
      std::vector<Tally> block(width);
      PairwiseTally across_blocks(width);
      const auto add = [&](const Workspace& workspace, const Blocks::Span& span) {
        Tally* next = block.data();
        for (const Value output : routine.outputs()) {
          const Rows rows = workspace.rows(output);
          for (std::size_t row = 0; row < rows.count; ++row) *next++ = tally_row(rows[row], span);
        }
        across_blocks.push(block.data());
      };
      const auto replicate = static_cast<std::uint32_t>(range.replicate + (first + k) / chunks);
      runner.run_chunk(thread, replicate, (first + k) % chunks, pause, add);
      across_blocks.drain(parts.data() + k * width);
    });
    for (std::size_t task = first; task < first + size; ++task) {
      across_chunks.push(parts.data() + (task - first) * width);
      if ((task + 1) % chunks == 0) across_chunks.drain(totals.data() + task / chunks * width);
    }
  }
  return totals;
}

}  // namespace rqmc::detail
