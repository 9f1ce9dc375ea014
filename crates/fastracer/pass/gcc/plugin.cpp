// A gcc plugin that runs right after -fsanitize=thread, and thins out the calls that it has made.
#include "accesses.h"
#include "barriers.h"
#include "batch.h"
#include "check.h"
#include "hoist.h"
#include "merge.h"
#include "runs.h"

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
    hoistChecks(body);
    Batches batches(body);
    gatherRuns(body);
    batches.emit();
    scev_finalize();
    loop_optimizer_finalize();
    updateSsa(body);
}

const pass_data description = {
    GIMPLE_PASS, "fastracer", OPTGROUP_NONE, TV_NONE, PROP_ssa | PROP_cfg, 0, 0, 0, TODO_cleanup_cfg,
};

class Instrument : public gimple_opt_pass {
public:
    /// gcc has one stock pass for optimised code and another for the rest.
    explicit Instrument(bool isForOptimised) : gimple_opt_pass(description, g), isForOptimised(isForOptimised) {}

    opt_pass *clone() override { return new Instrument(isForOptimised); }

    bool gate(function *) override { return sanitize_flags_p(SANITIZE_THREAD) && isForOptimised == (optimize > 0); }

    unsigned execute(function *body) override {
        completeChecks(body);
        updateSsa(body);
        // Jumps that can come from anywhere leave no place to put a check.
        if (!isForOptimised || body->calls_setjmp || body->has_nonlocal_label || body->has_forced_label_in_static)
            return 0;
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
    for (bool isForOptimised : {true, false}) {
        const char *stock = isForOptimised ? "tsan" : "tsan0";
        register_pass_info place{new fastracer::Instrument(isForOptimised), stock, 0, PASS_POS_INSERT_AFTER};
        register_callback(plugin->base_name, PLUGIN_PASS_MANAGER_SETUP, nullptr, &place);
    }
    return 0;
}
