#include "check.h"

namespace fastracer {
namespace {

struct Hook {
    built_in_function read, write;
    /// Zero if the size is an argument.
    int size;
};

constexpr Hook hooks[] = {
    {BUILT_IN_TSAN_READ1, BUILT_IN_TSAN_WRITE1, 1},    {BUILT_IN_TSAN_READ2, BUILT_IN_TSAN_WRITE2, 2},
    {BUILT_IN_TSAN_READ4, BUILT_IN_TSAN_WRITE4, 4},    {BUILT_IN_TSAN_READ8, BUILT_IN_TSAN_WRITE8, 8},
    {BUILT_IN_TSAN_READ16, BUILT_IN_TSAN_WRITE16, 16}, {BUILT_IN_TSAN_READ_RANGE, BUILT_IN_TSAN_WRITE_RANGE, 0},
};

tree stridedHooks[2];

tree stridedHook(bool isWrite) {
    tree &hook = stridedHooks[isWrite];
    if (!hook) {
        tree type = build_function_type_list(void_type_node, ptr_type_node, sizetype, sizetype, sizetype, NULL_TREE);
        hook = build_fn_decl(isWrite ? "__fastracer_write_strided" : "__fastracer_read_strided", type);
        DECL_ATTRIBUTES(hook) = tree_cons(get_identifier("leaf"), NULL_TREE, NULL_TREE);
    }
    return hook;
}

gimple *emitCall(gimple_seq *code, tree hook, const Check &check, std::initializer_list<tree> numbers) {
    auto_vec<tree> arguments;
    arguments.safe_push(compute(code, fold_convert(ptr_type_node, check.address)));
    for (tree number : numbers) arguments.safe_push(compute(code, fold_convert(sizetype, number)));
    gimple *call = gimple_build_call_vec(hook, arguments);
    gimple_set_location(call, check.location);
    gimple_seq_add_stmt_without_update(code, call);
    return call;
}

} // namespace

const ggc_root_tab roots[] = {
    {stridedHooks, 2, sizeof(tree), gt_ggc_mx_tree_node, gt_pch_nx_tree_node},
    LAST_GGC_ROOT_TAB,
};

std::optional<Check> Check::of(gimple *statement) {
    tree callee = is_gimple_call(statement) ? gimple_call_fndecl(statement) : NULL_TREE;
    if (!callee || !fndecl_built_in_p(callee, BUILT_IN_NORMAL)) return std::nullopt;
    for (const Hook &hook : hooks) {
        if (DECL_FUNCTION_CODE(callee) != hook.read && DECL_FUNCTION_CODE(callee) != hook.write) continue;
        tree size = hook.size ? size_int(hook.size) : gimple_call_arg(statement, 1);
        return Check{DECL_FUNCTION_CODE(callee) == hook.write, gimple_call_arg(statement, 0), size,
                     gimple_location(statement), statement};
    }
    return std::nullopt;
}

gimple *Check::emit(gimple_seq *code) const {
    tree hook = builtin_decl_implicit(isWrite ? BUILT_IN_TSAN_WRITE_RANGE : BUILT_IN_TSAN_READ_RANGE);
    // A check that has only moved keeps its hook, which may rely on the alignment of the access.
    if (call && gimple_call_num_args(call) == 1 && tree_int_cst_equal(size, of(call)->size))
        return emitCall(code, gimple_call_fndecl(call), *this, {});
    return emitCall(code, hook, *this, {size});
}

void Check::emitStrided(gimple_seq *code, tree stride, tree count) const {
    emitCall(code, stridedHook(isWrite), *this, {size, stride, count});
}

void Check::erase() const {
    gimple_stmt_iterator position = gsi_for_stmt(call);
    unlink_stmt_vdef(call);
    gsi_remove(&position, true);
    release_defs(call);
}

std::vector<Check> checksIn(basic_block block) {
    std::vector<Check> checks;
    for (gimple_stmt_iterator at = gsi_start_bb(block); !gsi_end_p(at); gsi_next(&at))
        if (auto check = Check::of(gsi_stmt(at))) checks.push_back(*check);
    return checks;
}

bool isHook(gimple *statement) {
    tree callee = is_gimple_call(statement) ? gimple_call_fndecl(statement) : NULL_TREE;
    return callee && (Check::of(statement) || callee == stridedHooks[0] || callee == stridedHooks[1]);
}

tree compute(gimple_seq *code, tree expression) {
    gimple_seq steps = nullptr;
    // The expression may be computed where the program would not have, so it must not overflow.
    expression = rewrite_to_non_trapping_overflow(unshare_expr(expression));
    tree result = force_gimple_operand(expression, &steps, true, NULL_TREE);
    gimple_seq_add_seq_without_update(code, steps);
    return result;
}

void insertBefore(gimple *position, gimple_seq code) {
    gimple_stmt_iterator at = gsi_for_stmt(position);
    gsi_insert_seq_before(&at, code, GSI_SAME_STMT);
}

} // namespace fastracer
