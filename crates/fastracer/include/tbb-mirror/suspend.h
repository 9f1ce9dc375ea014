// task::suspend. The real one moves a stack from thread to thread; ours waits where it is, and runs
// other tasks meanwhile.
#ifndef FASTRACER_TBB_SUSPEND_H
#define FASTRACER_TBB_SUSPEND_H

#include <oneapi/tbb/task_group.h>

namespace fastracer {
namespace onetbb {

template <class Function> void suspend(Function& function) {
  namespace d1 = ::tbb::detail::d1;
  d1::wait_context resumed(1);
  function(reinterpret_cast<d1::suspend_point>(&resumed));
  Acquiring acquiring(&resumed);
  d1::task_group_context context(d1::task_group_context::isolated);
  d1::wait(resumed, context);
}

template <class Point> void resume(Point* point) {
  reinterpret_cast<::tbb::detail::d1::wait_context*>(point)->release();
}

} // namespace onetbb
} // namespace fastracer

#endif
