// parallel_invoke and parallel_for_each, whose real tasks each make one call of user code.
#ifndef FASTRACER_TBB_ORIGIN_H
#define FASTRACER_TBB_ORIGIN_H

#include "job.h"

namespace fastracer {
namespace onetbb {

// As a member of a real task: the scope that was announced last on the thread that made it.
class Origin {
public:
  FASTRACER_UNCHECKED Origin() : scope_(Passed<fastracer_scope*>::get()) {}
  FASTRACER_UNCHECKED fastracer_scope* scope() const { return scope_; }
  FASTRACER_UNCHECKED static void announce(fastracer_scope* scope) {
    Passed<fastracer_scope*>::replace(scope);
  }

private:
  fastracer_scope* scope_;
};

struct AnnouncedRegion : Region {
  explicit AnnouncedRegion(const char* construct) : Region(construct) { Origin::announce(scope()); }
};

} // namespace onetbb
} // namespace fastracer

#endif
