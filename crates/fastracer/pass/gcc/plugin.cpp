// A gcc plugin that runs right after -fsanitize=thread, and thins out the calls that it has made.
#include "accesses.h"
#include "assembly.h"
#include "atomics.h"
#include "barriers.h"
#include "batch.h"
#include "calls.h"
#include "check.h"
#include "flow.h"
#include "hoist.h"
#include "lines.h"
#include "merge.h"
#include "runs.h"
#include "thread_locals.h"
#include "wrappers.h"

/// gcc loads no plugin without this. The MIT licence is compatible with the GPL.
int plugin_is_GPL_compatible;

namespace fastracer {
namespace {

void updateSsa(function *body) {
    mark_virtual_operands_for_renaming(body);
    update_ssa(TODO_update_ssa);
}

void thinOutChecks(function *body) {
    mergeChecks(body);
    updateSsa(body);
    loop_optimizer_init(LOOPS_NORMAL | LOOPS_HAVE_RECORDED_EXITS);
    scev_initialize();
    hoistHolds(body);
    dropNeedlessHolds(body);
    hoistChecks(body);
    Batches batches(body);
    gatherRuns(body);
    batches.emit();
    scev_finalize();
    loop_optimizer_finalize();
    announceCalls(body);
    keepMemoryCalls(body);
    updateSsa(body);
}

constexpr pass_data describePass(opt_pass_type type, const char *name, unsigned finish = 0) {
    return {type, name, OPTGROUP_NONE, TV_NONE, type == GIMPLE_PASS ? PROP_ssa | PROP_cfg : 0u, 0, 0, 0, finish};
}

/// Runs before any optimisation.
struct Prepare : gimple_opt_pass {
    Prepare() : gimple_opt_pass(describePass(GIMPLE_PASS, "fastracer-prepare"), g) {}

    bool gate(function *) override { return sanitize_flags_p(SANITIZE_THREAD); }

    unsigned execute(function *body) override {
        placeReadsOfMembers(body);
        if (restoreAtomicLoads(body)) updateSsa(body);
        if (addHolds(body)) updateSsa(body);
        if (announceLockedAssembly(body)) updateSsa(body);
        return 0;
    }
};

struct CopyWrappers : simple_ipa_opt_pass {
    CopyWrappers() : simple_ipa_opt_pass(describePass(SIMPLE_IPA_PASS, "fastracer-wrappers"), g) {}

    bool gate(function *) override { return (flag_sanitize & SANITIZE_THREAD) && !seen_error(); }

    unsigned execute(function *) override {
        passOnIdleResults();
        return 0;
    }
};

class Instrument : public gimple_opt_pass {
public:
    /// gcc has one stock pass for optimised code and another for the rest.
    explicit Instrument(bool isForOptimised)
        : gimple_opt_pass(describePass(GIMPLE_PASS, "fastracer", TODO_cleanup_cfg), g), isForOptimised(isForOptimised) {
    }

    opt_pass *clone() override { return new Instrument(isForOptimised); }

    bool gate(function *) override { return sanitize_flags_p(SANITIZE_THREAD) && isForOptimised == (optimize > 0); }

    unsigned execute(function *body) override {
        completeChecks(body);
        updateSsa(body);
        followValues(body);
        hookInternalSwaps(body);
        updateSsa(body);
        // Jumps that can come from anywhere leave no place to put a check.
        if (!isForOptimised || body->calls_setjmp || body->has_nonlocal_label || body->has_forced_label_in_static) {
            dropNeedlessHolds(body);
            announceCalls(body);
            keepMemoryCalls(body);
            updateSsa(body);
            return 0;
        }
        learnAbout(body);
        thinOutChecks(body);
        // The tables that batches hand to the runtime are new to the alias analysis.
        return TODO_rebuild_alias;
    }

private:
    bool isForOptimised;
};

} // namespace
} // namespace fastracer

int plugin_init(plugin_name_args *plugin, plugin_gcc_version *version) {
    if (!plugin_default_version_check(version, &gcc_version)) return 1;
    register_callback(plugin->base_name, PLUGIN_REGISTER_GGC_ROOTS, nullptr,
                      const_cast<ggc_root_tab *>(fastracer::roots));
    register_callback(plugin->base_name, PLUGIN_START_UNIT, [](void *, void *) { fastracer::announcePass(); }, nullptr);
    constexpr int each = 0, first = 1;
    auto add = [&](opt_pass *pass, const char *after, int instance) {
        register_pass_info place{pass, after, instance, PASS_POS_INSERT_AFTER};
        register_callback(plugin->base_name, PLUGIN_PASS_MANAGER_SETUP, nullptr, &place);
    };
    add(new fastracer::Prepare, "ssa", first);
    add(new fastracer::CopyWrappers, "targetclone", first);
    add(new fastracer::Instrument(true), "tsan", each);
    add(new fastracer::Instrument(false), "tsan0", each);
    return 0;
}
