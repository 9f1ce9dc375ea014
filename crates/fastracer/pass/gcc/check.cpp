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

tree rangeHook() { return runtimeFunction("__fastracer_range", void_type_node, {ptr_type_node, sizetype, sizetype}); }

tree stridedHook() {
    return runtimeFunction("__fastracer_strided", void_type_node,
                           {ptr_type_node, sizetype, sizetype, sizetype, sizetype});
}

tree describe(const Check &check) { return size_int(check.unit << 2 | check.isWrite); }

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
    if (!callee) return std::nullopt;
    auto argument = [&](unsigned index) { return gimple_call_arg(statement, index); };
    if (callee == rangeHook()) {
        unsigned HOST_WIDE_INT access = tree_to_uhwi(argument(2));
        return Check{bool(access & 1), argument(0), argument(1), access >> 2, gimple_location(statement), statement};
    }
    if (!fndecl_built_in_p(callee, BUILT_IN_NORMAL)) return std::nullopt;
    for (const Hook &hook : hooks) {
        if (DECL_FUNCTION_CODE(callee) != hook.read && DECL_FUNCTION_CODE(callee) != hook.write) continue;
        tree size = hook.size ? size_int(hook.size) : argument(1);
        return Check{DECL_FUNCTION_CODE(callee) == hook.write,
                     argument(0),
                     size,
                     tree_fits_uhwi_p(size) ? tree_to_uhwi(size) : 1,
                     gimple_location(statement),
                     statement};
    }
    return std::nullopt;
}

gimple *Check::emit(gimple_seq *code) const {
    // The runtime's hooks for up to eight bytes are its fastest, and accept any alignment.
    for (const Hook &hook : hooks)
        if (hook.size > 0 && hook.size <= 8 && hasFixedSize() && tree_to_shwi(size) == hook.size)
            return emitCall(code, builtin_decl_implicit(isWrite ? hook.write : hook.read), *this, {});
    return emitCall(code, rangeHook(), *this, {size, describe(*this)});
}

void Check::emitStrided(gimple_seq *code, tree stride, tree count) const {
    emitCall(code, stridedHook(), *this, {size, stride, count, describe(*this)});
}

std::vector<Check> checksIn(basic_block block) {
    std::vector<Check> checks;
    for (gimple *statement : statementsIn(block))
        if (auto check = Check::of(statement)) checks.push_back(*check);
    return checks;
}

bool isHook(gimple *statement) {
    tree callee = is_gimple_call(statement) ? gimple_call_fndecl(statement) : NULL_TREE;
    return callee && (Check::of(statement) || callee == stridedHook());
}

} // namespace fastracer
