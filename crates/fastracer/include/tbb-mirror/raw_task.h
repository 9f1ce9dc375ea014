// Tasks that user code derives from d1::task itself, as libstdc++'s parallel sort and merge do.
// Such code orders its continuations with atomics of its own, which are seen.
#ifndef FASTRACER_TBB_RAW_TASK_H
#define FASTRACER_TBB_RAW_TASK_H

#include "job.h"

namespace fastracer {
namespace onetbb {

// Runs a raw task, and those that it returns, as one logical task.
template <class Task, class Data, class Allocator> class RawTask final : public Task {
public:
  static Task& around(Task& inner) {
    Allocator allocator{};
    return *allocator.template new_object<RawTask>(inner, allocator);
  }

  RawTask(Task& inner, const Allocator& allocator) : next_(&inner), allocator_(allocator) {
    job_.spawn_detached("tbb::task");
  }

private:
  Task* execute(Data& data) override { return run(&Task::execute, data); }
  Task* cancel(Data& data) override { return run(&Task::cancel, data); }

  Task* run(Task* (Task::*step)(Data&), Data& data) {
    {
      Job::Running running(job_, FASTRACER_FRAME);
      while (next_) next_ = (next_->*step)(data);
      job_.end();
    }
    allocator_.delete_object(this, data);
    return nullptr;
  }

  Job job_;
  Task* next_;
  Allocator allocator_;
};

// Lives as long as a call of the scheduler. Only a call from user code means anything.
template <class Task, class Data, class Allocator> class Scheduling : Library {
public:
  explicit Scheduling(const void* awaited = nullptr) : awaited_(awaited) {}
  ~Scheduling() {
    if (awaited_ && called_by_user()) __fastracer_acquire(awaited_);
  }

  Task& follow(Task& task) const {
    return called_by_user() ? RawTask<Task, Data, Allocator>::around(task) : task;
  }

private:
  const void* awaited_;
};

// In suspend.h, which needs more of oneTBB than is known here.
template <class Function> void suspend(Function& function);
template <class Point> void resume(Point* point);

} // namespace onetbb
} // namespace fastracer

#endif
