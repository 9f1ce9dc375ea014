// parallel_scan, always in two passes, as oneTBB runs it when every chunk is stolen.
#ifndef FASTRACER_TBB_PARALLEL_SCAN_H
#define FASTRACER_TBB_PARALLEL_SCAN_H

#include "fork_join.h"
#include "pieces.h"

#include <memory>

namespace fastracer {
namespace onetbb {

template <class Range, class Body, class PreScan, class FinalScan> class Scan {
public:
  static void run(const Range& range, Body& body) {
    if (range.empty()) return;
    Library library;
    Scan(range, body).run();
  }

private:
  struct Chunk {
    Boxed<Range> range;
    // The sum up to the end of the chunk, which then scans the next one.
    Boxed<Body> sum;
    std::uint64_t owner = 0;
  };

  Scan(const Range& range, Body& body)
      : whole_(range), body_(body), pace_("tbb::parallel_scan", costly_runs<Body>()) {}

  void run() {
    const int depth = real_depth();
    chunks_.reset(new Chunk[std::size_t(1) << depth]);
    divide(chunks_[count_++].range.make(whole_), depth);
    const std::size_t sums = count_ > 1 ? count_ - 1 : 1;

    in_parallel(0, sums, &Scan::sum_up);
    if (context_.is_group_execution_cancelled()) return;
    for (std::size_t index = 1; index < sums; ++index) {
      Region region(pace_.construct());
      Branch([&] { add_previous(index); }).run(region.scope());
    }
    if (count_ > 1) in_parallel(1, count_, &Scan::finish);
    if (!context_.is_group_execution_cancelled()) (User(), void(body_.assign(*chunks_[sums - 1].sum)));
  }

  // `range` is that of the last chunk so far.
  void divide(Range& range, int depth) {
    if (depth == 0 || !onetbb::is_divisible(range)) return;
    RightPart<Range> right(range, ::tbb::split());
    divide(range, depth - 1);
    divide(chunks_[count_++].range.make(right.range), depth - 1);
  }

  void in_parallel(std::size_t first, std::size_t last, void (Scan::*step)(std::size_t)) {
    const std::size_t middle = first + (last - first) / 2;
    Region region(pace_.construct());
    if (middle == first) return onetbb::run(region, context_, [&] { (this->*step)(first); });
    onetbb::run(region, context_, [&] { in_parallel(first, middle, step); },
                [&] { in_parallel(middle, last, step); });
  }

  void sum_up(std::size_t index) {
    Chunk& chunk = chunks_[index];
    chunk.owner = act_for_new_body();
    Body& sum = chunk.sum.make(body_, ::tbb::split());
    if (index > 0) return scan<PreScan>(chunk, chunk);
    reverse_join(sum, body_);
    scan<FinalScan>(chunk, chunk);
  }

  void add_previous(std::size_t index) {
    __fastracer_act_for(chunks_[index].owner);
    reverse_join(*chunks_[index].sum, *chunks_[index - 1].sum);
  }

  static void reverse_join(Body& sum, Body& earlier) {
    User user;
    sum.reverse_join(earlier);
  }

  void finish(std::size_t index) { scan<FinalScan>(chunks_[index], chunks_[index - 1]); }

  template <class Tag> void scan(const Chunk& chunk, const Chunk& lender) {
    Range range(*chunk.range);
    run_pieces(whole_, range, Calls<Body, Tag>{std::addressof(*lender.sum)}, lender.owner, pace_);
  }

  const Range& whole_;
  Body& body_;
  d1::task_group_context context_{::tbb::detail::PARALLEL_SCAN};
  Pace pace_;
  std::unique_ptr<Chunk[]> chunks_;
  std::size_t count_ = 0;
};

} // namespace onetbb
} // namespace fastracer

#endif
