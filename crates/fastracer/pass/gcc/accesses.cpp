#include "accesses.h"

#include "check.h"
#include "lanes.h"

namespace fastracer {
namespace {

bool isReachable(tree base) { return base && (DECL_P(base) ? may_be_aliased(base) : TREE_CODE(base) == MEM_REF); }

/// Whether `operand` is a structure in memory that a call copies, and that another task may reach.
bool isSharedCopy(tree operand) {
    // A callee works in place on a type that cannot be copied bytewise, and checks its own accesses.
    if (!AGGREGATE_TYPE_P(TREE_TYPE(operand)) || TREE_ADDRESSABLE(TREE_TYPE(operand))) return false;
    tree base = get_base_address(operand);
    if (!base || int_size_in_bytes(TREE_TYPE(operand)) <= 0) return false;
    if (DECL_P(base)) return !TREE_READONLY(base) && may_be_aliased(base);
    return TREE_CODE(base) == MEM_REF;
}

gimple_seq checkOf(tree operand, Kind kind, gimple *access) {
    gimple_seq code = nullptr;
    unsigned HOST_WIDE_INT size = int_size_in_bytes(TREE_TYPE(operand));
    Check{kind, build_fold_addr_expr(unshare_expr(operand)), size_int(size), size, gimple_location(access)}.emit(&code);
    return code;
}

void checkCall(gimple *call) {
    if (gimple_call_internal_p(call) || (gimple_call_flags(call) & ECF_RETURNS_TWICE)) return;
    checkLanes(call);
    for (unsigned index = 0; index < gimple_call_num_args(call); index++)
        if (tree argument = gimple_call_arg(call, index); isSharedCopy(argument))
            insertBefore(call, checkOf(argument, Kind::Read, call));

    tree result = gimple_call_lhs(call);
    if (!result || !isSharedCopy(result)) return;
    if (!stmt_ends_bb_p(call)) {
        gimple_stmt_iterator position = gsi_for_stmt(call);
        gsi_insert_seq_after(&position, checkOf(result, Kind::Write, call), GSI_SAME_STMT);
    } else if (edge onward = find_fallthru_edge(gimple_bb(call)->succs)) {
        gsi_insert_seq_on_edge_immediate(onward, checkOf(result, Kind::Write, call));
    }
}

/// gfortran promises that no procedure keeps a pointer to its argument, so the stock pass takes such
/// a local for private. But `asynchronous` and `volatile` are how a program says otherwise.
void checkVolatileLocal(gimple *statement) {
    if (!gimple_assign_single_p(statement) || !gimple_has_volatile_ops(statement) || gimple_clobber_p(statement))
        return;
    if (checkBefore(statement)) return;
    for (Kind kind : {Kind::Read, Kind::Write}) {
        tree operand = writes(kind) ? gimple_assign_lhs(statement) : gimple_assign_rhs1(statement);
        tree base = get_base_address(operand);
        if (base && VAR_P(base) && TREE_THIS_VOLATILE(base) && TREE_ADDRESSABLE(base) &&
            !contains_bitfld_component_ref_p(operand) && int_size_in_bytes(TREE_TYPE(operand)) > 0)
            insertBefore(statement, checkOf(operand, kind, statement));
    }
}

/// A nested procedure reaches its host's variables as fields of one structure. The stock pass skips
/// those whose own address the program never takes.
void checkHostVariable(gimple *statement) {
    if (!gimple_assign_single_p(statement) || gimple_clobber_p(statement)) return;
    for (Kind kind : {Kind::Read, Kind::Write}) {
        tree operand = writes(kind) ? gimple_assign_lhs(statement) : gimple_assign_rhs1(statement);
        tree field = NULL_TREE;
        for (tree part = operand; handled_component_p(part); part = TREE_OPERAND(part, 0))
            field = TREE_CODE(part) == COMPONENT_REF ? TREE_OPERAND(part, 1) : NULL_TREE;
        tree frame = field && DECL_NONADDRESSABLE_P(field) ? TYPE_IDENTIFIER(DECL_CONTEXT(field)) : NULL_TREE;
        if (frame && startsWith(IDENTIFIER_POINTER(frame), "FRAME.") && !contains_bitfld_component_ref_p(operand) &&
            int_size_in_bytes(TREE_TYPE(operand)) > 0 && isReachable(get_base_address(operand)))
            insertBefore(statement, checkOf(operand, kind, statement));
    }
}

/// gfortran copies an assumed-rank array's descriptor as one of the highest rank, and so reads past
/// the real one. Whatever changes a descriptor writes its first field, which stands for the rest.
void shortenDescriptorCopy(gimple *statement) {
    if (!gimple_assign_single_p(statement) || TREE_CODE(gimple_assign_rhs1(statement)) == CONSTRUCTOR) return;
    tree source = gimple_assign_rhs1(statement), type = TREE_TYPE(source);
    tree name = TREE_CODE(type) == RECORD_TYPE ? TYPE_IDENTIFIER(type) : NULL_TREE;
    if (!lang_GNU_Fortran() || !name || !startsWith(IDENTIFIER_POINTER(name), "array15_")) return;
    if (std::optional<Check> check = checkBefore(statement); check && check->kind == Kind::Read) {
        check->unit = POINTER_SIZE_UNITS;
        check->over(check->address, size_int(check->unit)).insertBefore(statement);
        erase(check->call);
    }
    // As a whole it would become a call of `memcpy`, which the runtime checks.
    for (int bit = 0; bit < int_size_in_bytes(type) * BITS_PER_UNIT; bit += POINTER_SIZE) {
        auto wordOf = [&](tree whole) {
            return build3(BIT_FIELD_REF, sizetype, unshare_expr(whole), bitsize_int(POINTER_SIZE), bitsize_int(bit));
        };
        tree word = make_ssa_name(sizetype);
        assign(statement, word, wordOf(source));
        assign(statement, wordOf(gimple_assign_lhs(statement)), word);
    }
    erase(statement);
}

/// With -fcheck, gfortran notes in a flag of its own that it has warned of an array temporary.
bool checksCompilersFlag(gimple *hook) {
    std::optional<Check> check = Check::of(hook);
    tree variable = check ? variableAt(check->address) : NULL_TREE;
    return variable && DECL_ARTIFICIAL(variable) && DECL_NAME(variable) &&
           startsWith(IDENTIFIER_POINTER(DECL_NAME(variable)), "print_warning");
}

bool hasLine(gimple *statement) { return LOCATION_LOCUS(gimple_location(statement)) > BUILTINS_LOCATION; }

/// The first statement with a line that uses `value`, directly or through statements without one.
gimple *firstUser(tree value, int depth) {
    if (!value || TREE_CODE(value) != SSA_NAME || depth == 0) return nullptr;
    gimple *first = nullptr;
    imm_use_iterator uses;
    use_operand_p use;
    FOR_EACH_IMM_USE_FAST(use, uses, value) {
        gimple *user = USE_STMT(use);
        if (is_gimple_debug(user)) continue;
        if (is_a<gphi *>(user))
            user = firstUser(gimple_phi_result(user), depth - 1);
        else if (!hasLine(user))
            user = firstUser(gimple_get_lhs(user), depth - 1);
        if (user && (!first || LOCATION_LOCUS(gimple_location(user)) < LOCATION_LOCUS(gimple_location(first))))
            first = user;
    }
    return first;
}

/// A load that the optimiser has made up stands for the accesses that now use its value.
void findLine(gimple *hook) {
    gimple_stmt_iterator next = gsi_for_stmt(hook);
    gsi_next_nondebug(&next);
    if (gsi_end_p(next)) return;
    if (gimple *user = firstUser(gimple_get_lhs(gsi_stmt(next)), 3)) gimple_set_location(hook, gimple_location(user));
}

} // namespace

void keepMemoryCalls(function *body) {
    static const std::pair<built_in_function, const char *> functions[] = {
        {BUILT_IN_MEMCMP, "memcmp"},   {BUILT_IN_MEMCPY, "memcpy"}, {BUILT_IN_MEMMOVE, "memmove"},
        {BUILT_IN_MEMPCPY, "mempcpy"}, {BUILT_IN_MEMSET, "memset"},
    };
    for (gimple *statement : statementsIn(body)) {
        for (auto [code, name] : functions) {
            if (!gimple_call_builtin_p(statement, code)) continue;
            tree builtin = gimple_call_fndecl(statement);
            std::vector<tree> parameters;
            for (unsigned index = 0; index < gimple_call_num_args(statement); index++)
                parameters.push_back(TREE_TYPE(gimple_call_arg(statement, index)));
            tree plain = runtimeFunction(name, TREE_TYPE(TREE_TYPE(builtin)), parameters);
            DECL_PURE_P(plain) = DECL_PURE_P(builtin);
            gimple_call_set_fndecl(statement, plain);
            update_stmt(statement);
        }
    }
}

void completeChecks(function *body) {
    for (gimple *statement : statementsIn(body)) {
        if (!is_gimple_call(statement)) {
            checkVolatileLocal(statement);
            checkHostVariable(statement);
            shortenDescriptorCopy(statement);
        } else if (!isHook(statement)) {
            checkCall(statement);
        } else if (checksCompilersFlag(statement)) {
            erase(statement);
        } else if (Check::of(statement) && !hasLine(statement)) {
            findLine(statement);
        }
    }
}

} // namespace fastracer
