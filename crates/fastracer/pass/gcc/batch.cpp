#include "batch.h"

#include "barriers.h"
#include "hoist.h"

namespace fastracer {
namespace {

/// `../llvm/batch.cpp` describes these.
constexpr std::string_view marks[] = {
    "__fastracer_frame_iteration", "__fastracer_omp_static",   "__fastracer_omp_dynamic", "__fastracer_omp_distribute",
    "__fastracer_omp_loop",        "__fastracer_omp_taskloop", "__fastracer_omp_simd",
};

/// The name in the object file, which Fortran's differs from.
std::string calleeOf(gimple *statement) {
    tree callee = is_gimple_call(statement) ? gimple_call_fndecl(statement) : NULL_TREE;
    return callee ? targetm.strip_name_encoding(IDENTIFIER_POINTER(DECL_ASSEMBLER_NAME(callee))) : "";
}

/// The mark of `loop`, if that is its only barrier.
gimple *onlyMark(class loop *loop) {
    gimple *mark = nullptr;
    for (basic_block block : blocksOf(loop))
        for (gimple *statement : statementsIn(block))
            if (isBarrier(statement) && std::exchange(mark, statement)) return nullptr;
    bool isMark = mark && std::count(std::begin(marks), std::end(marks), calleeOf(mark)) && !stmt_ends_bb_p(mark);
    return isMark && runsInEveryIteration(gimple_bb(mark), loop) ? mark : nullptr;
}

/// Whether `statement` is a check, or may lead to one.
bool mayCheck(gimple *statement) {
    if (!is_gimple_call(statement) || gimple_call_internal_p(statement)) return false;
    if (isHook(statement) || !gimple_call_builtin_p(statement)) return true;
    for (unsigned index = 0; index < gimple_call_num_args(statement); index++)
        if (POINTER_TYPE_P(TREE_TYPE(gimple_call_arg(statement, index)))) return true;
    return false;
}

bool isInvariant(gimple *statement, class loop *loop, const std::vector<gimple *> &writers) {
    if (!is_gimple_assign(statement) || TREE_CODE(gimple_assign_lhs(statement)) != SSA_NAME) return false;
    ssa_op_iter operands;
    tree operand;
    FOR_EACH_SSA_TREE_OPERAND(operand, statement, operands, SSA_OP_USE)
        if (!expr_invariant_in_loop_p(loop, operand)) return false;
    auto changesIt = [&](gimple *writer) { return stmt_may_clobber_ref_p(writer, gimple_assign_rhs1(statement)); };
    return !gimple_vuse(statement) || std::none_of(writers.begin(), writers.end(), changesIt);
}

void hoistLoads(class loop *loop, gimple *mark) {
    std::vector<basic_block> blocks = blocksOf(loop);
    std::vector<gimple *> writers;
    for (basic_block block : blocks)
        for (gimple *statement : statementsIn(block))
            if (gimple_vdef(statement) && statement != mark && !isHook(statement)) writers.push_back(statement);

    for (basic_block block : blocks) {
        // Such a block runs in the first iteration, so its loads cannot fault before the loop either.
        if (!dominated_by_p(CDI_DOMINATORS, single_exit(loop)->src, block)) continue;
        for (gimple *statement : statementsIn(block)) {
            if (!isInvariant(statement, loop, writers)) continue;
            gimple_stmt_iterator position = gsi_for_stmt(statement);
            gsi_remove(&position, false);
            reset_flow_sensitive_info(gimple_assign_lhs(statement));
            gsi_insert_on_edge_immediate(loop_preheader_edge(loop), statement);
        }
    }
    scev_reset();
}

tree stepOf(tree label, class loop *loop) {
    // A narrow label that might wrap still counts evenly until it does.
    while (TREE_CODE(label) == SSA_NAME && gimple_assign_cast_p(SSA_NAME_DEF_STMT(label)))
        label = gimple_assign_rhs1(SSA_NAME_DEF_STMT(label));
    affine_iv motion;
    if (!INTEGRAL_TYPE_P(TREE_TYPE(label)) || !simple_iv(loop, loop, label, &motion, true)) return size_zero_node;
    return fold_convert(signed_type_for(TREE_TYPE(motion.step)), motion.step);
}

} // namespace

Batches::Batches(function *body) {
    for (class loop *loop : loops_list(body, 0)) {
        if (gimple *mark = single_exit(loop) ? onlyMark(loop) : nullptr) {
            hoistLoads(loop, mark);
            batches.push_back({loop, mark});
        }
    }
}

void Batches::takeChecks() {
    for (Batch &batch : batches) takeChecks(batch);
}

void Batches::takeChecks(Batch &batch) {
    class loop *loop = batch.loop;
    gimple *mark = batch.mark;
    tree trips = tripsOf(gimple_bb(mark), loop);
    if (!trips) return;
    gimple_seq entry = nullptr;
    auto onEntry = [&](tree value) { return compute(&entry, fold_convert(sizetype, value)); };
    batch.trips = onEntry(trips);
    batch.labelStep = onEntry(stepOf(gimple_call_arg(mark, gimple_call_num_args(mark) - 1), loop));
    for (tree *counter : {&batch.begun, &batch.checked}) {
        *counter = create_tmp_reg(sizetype, "batch");
        gimple_seq_add_stmt_without_update(&entry, gimple_build_assign(*counter, size_zero_node));
    }

    bool followsMark = false;
    for (basic_block block : blocksOf(loop)) {
        for (gimple *statement : statementsIn(block)) {
            followsMark |= statement == mark;
            std::optional<Check> check = Check::of(statement);
            std::optional<affine_iv> motion = check && followsMark ? motionOf(*check, loop) : std::nullopt;
            // The locals of one iteration are fresh in the next, which only a mark can tell the runtime.
            tree variable = motion && gimple_call_num_args(mark) == 2 ? variableAt(check->address) : NULL_TREE;
            if (motion && !(variable && auto_var_p(variable)) && operand_equal_p(tripsOf(block, loop), trips)) {
                batch.checks.push_back({{check->isWrite, onEntry(motion->base), check->size, check->location}, onEntry(motion->step)});
                erase(statement);
            } else if (statement != mark && mayCheck(statement)) {
                batch.skipsMarks = false;
            }
        }
    }
    gsi_insert_seq_on_edge_immediate(loop_preheader_edge(loop), entry);
}

void Batches::emit() {
    for (const Batch &batch : batches)
        if (batch.trips && (batch.skipsMarks || !batch.checks.empty())) emit(batch);
}

void Batches::emit(const Batch &batch) {
    gimple *mark = batch.mark, *rest = gimple_build_nop();
    gimple_stmt_iterator position = gsi_for_stmt(mark);
    gsi_insert_after(&position, rest, GSI_SAME_STMT);
    tree done = evaluate(rest, NOP_EXPR, sizetype, batch.begun);
    assign(rest, batch.begun, evaluate(rest, PLUS_EXPR, sizetype, done, size_one_node));
    gimple *due = branchIf(rest, EQ_EXPR, done, batch.checked);
    if (batch.skipsMarks) {
        gimple_stmt_iterator from = gsi_for_stmt(mark), to = gsi_for_stmt(due);
        gsi_move_before(&from, &to);
    }

    tree construct = evaluate(due, NOP_EXPR, ptr_type_node, gimple_call_arg(mark, 0));
    tree left = evaluate(due, MINUS_EXPR, sizetype, batch.trips, done), length = make_ssa_name(sizetype);
    gimple *ask = gimple_build_call(runtimeFunction(calleeOf(mark) + "_batch", sizetype), 4, construct, left,
                                    batch.labelStep, size_int(batch.skipsMarks));
    gimple_call_set_lhs(ask, length);
    insertBefore(due, ask);
    assign(due, batch.checked, evaluate(due, PLUS_EXPR, sizetype, done, length));
    for (auto [check, step] : batch.checks) {
        check.address = evaluate(due, PLUS_EXPR, sizetype, check.address, evaluate(due, MULT_EXPR, sizetype, step, done));
        gimple_seq code = nullptr;
        check.emitPieces(&code, "each", step, length);
        insertBefore(due, code);
    }
}

} // namespace fastracer
