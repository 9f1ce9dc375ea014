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

std::set<tree> piecewiseHooks;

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

void Check::emitPieces(gimple_seq *code, const std::string &manner, tree stride, tree count) const {
    tree hook = runtimeFunction((isWrite ? "__fastracer_write_" : "__fastracer_read_") + manner, void_type_node);
    piecewiseHooks.insert(hook);
    emitCall(code, hook, *this, {size, stride, count});
}

std::vector<Check> checksIn(basic_block block) {
    std::vector<Check> checks;
    for (gimple *statement : statementsIn(block))
        if (auto check = Check::of(statement)) checks.push_back(*check);
    return checks;
}

bool isHook(gimple *statement) {
    tree callee = is_gimple_call(statement) ? gimple_call_fndecl(statement) : NULL_TREE;
    return callee && (Check::of(statement) || piecewiseHooks.count(callee));
}

} // namespace fastracer
