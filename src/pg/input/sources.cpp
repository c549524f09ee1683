#include "pg/input/sources.hpp"

#include "pg/base/settings.hpp"
#include "pg/internals/page_rows.hpp"
#include "pg/internals/plan_steps.hpp"

namespace temporal {

namespace {

List *targets_of(const Plan *plan)
{
    return get_tlist_exprs(plan->targetlist, true);
}

// A Projection applies the filter and target list of a plan node to the rows that the node would have read.
class Projection final : public VectorSource {
public:
    // The order in which volatile functions are called must not change, and a subplan belongs to its node.
    static bool can_apply(const Plan *plan)
    {
        List *expressions = list_concat(targets_of(plan), plan->qual);
        return !contain_volatile_functions(as_node(expressions)) && !contains(expressions, [](Node *node) {
            return IsA(node, SubPlan) || (IsA(node, Var) && castNode(Var, node)->varattno <= 0);
        });
    }

    Projection(PlanState *plan, VectorSource *input, const Workspace &workspace)
        : plan_(plan), input_(input), evaluator_(workspace, input->columns),
          filter_(evaluator_, plan->plan->qual), targets_(evaluator_.compile_all(targets_of(plan->plan)))
    {
        columns = create_array<Vector>(targets_.size());
    }

    Selection next() override
    {
        return in_place_of(plan_, [&] {
            const Selection rows = next_passing();
            for (size_t i = 0; i < targets_.size() && !rows.empty(); i++)
                columns[i] = targets_[i]->evaluate(rows);
            return rows;
        });
    }

    void restart() override
    {
        waiting_ = {};
        input_->restart();
    }

private:
    Selection next_passing()
    {
        Selection passing;
        while (passing.empty() && (!waiting_.empty() || !(waiting_ = input_->next()).empty())) {
            CHECK_FOR_INTERRUPTS();
            evaluator_.reset();
            const Selection rows = take_front(waiting_, evaluator_.portion());
            passing = filter_.apply(rows);
            InstrCountFiltered1(plan_, static_cast<double>(rows.size() - passing.size()));
        }
        return passing;
    }

    PlanState *plan_;
    VectorSource *input_;
    Evaluator evaluator_;
    Filter filter_;
    std::span<VectorExpr *> targets_;
    Selection waiting_;
};

class AppendRows final : public VectorSource {
public:
    AppendRows(AppendState *append, const Workspace &workspace)
        : append_(append), workspace_(workspace), children_(create_array<VectorSource *>(append->as_nplans)),
          memory_(
              AllocSetContextCreate(CurrentMemoryContext, "temporal_ext partitions", ALLOCSET_DEFAULT_SIZES))
    {
        columns = create_array<Vector>(list_length(append->ps.plan->targetlist));
    }

    Selection next() override
    {
        return in_place_of(&append_->ps, [&] {
            return next_of_append(append_, [&](int number) {
                VectorSource &source = child(number);
                const Selection rows = source.next();
                std::copy_n(source.columns.begin(), columns.size(), columns.begin());
                return rows;
            });
        });
    }

    void restart() override
    {
        for (VectorSource *source : children_)
            if (source != nullptr)
                source->restart();
    }

private:
    // Each source has some tens of kilobytes, so those of very many partitions are not kept for a rescan.
    static constexpr int most_kept = 16;

    VectorSource &child(int number)
    {
        if (children_[number] != nullptr)
            return *children_[number];
        if (++made_ % most_kept == 0) {
            std::ranges::fill(children_, nullptr);
            MemoryContextReset(memory_);
        }
        MemoryContext caller = MemoryContextSwitchTo(memory_);
        children_[number] = source_of(append_->appendplans[number], workspace_);
        MemoryContextSwitchTo(caller);
        return *children_[number];
    }

    AppendState *append_;
    Workspace workspace_;
    std::span<VectorSource *> children_;
    MemoryContext memory_;
    size_t made_ = 0;
};

// Returns the rows to which the node applies its filter and target list, or null if only the node can get them.
VectorSource *input_of(PlanState *plan, const Workspace &workspace)
{
    if (PageRows::can_read(plan))
        return create<PageRows>(castNode(SeqScanState, plan),
                                columns_read(list_of(plan->plan->targetlist, plan->plan->qual)));
    if (const auto *scan = node_as(CustomScanState, plan); scan && scan->methods->EndCustomScan == OwnScan::end)
        return reinterpret_cast<const OwnScan *>(scan)->scan_tuples;
    if (const auto *scan = node_as(SubqueryScanState, plan))
        return source_of(scan->subplan, workspace);
    const Result *result = node_as(Result, plan->plan);
    const bool only_projects = result && outerPlan(result) != nullptr && result->resconstantqual == nullptr &&
                               result->plan.qual == NIL;
    return only_projects ? source_of(outerPlanState(plan), workspace) : nullptr;
}

} // namespace

void OwnScan::end(CustomScanState *node)
{
    reinterpret_cast<OwnScan *>(node)->close(node);
    for (PlanState *child : Each<PlanState>(node->custom_ps))
        ExecEndNode(child);
}

SlotRows::SlotRows(PlanState *plan)
    : plan_(plan), spaces_(create_array<VectorSpace>(ExecGetResultType(plan)->natts))
{
    constexpr size_t room_for_copies = 8192;
    columns = create_array<Vector>(spaces_.size());
    copies_ = {static_cast<char *>(palloc(room_for_copies)), room_for_copies};
}

Selection SlotRows::next()
{
    for (VectorSpace &space : spaces_)
        space.begin();
    copied_ = 0;
    const size_t most = std::exchange(next_size_, std::min(2 * next_size_ + 6, vector_size));
    size_t count = 0;
    for (bool has_room = !ended_; has_room && count < most;) {
        slot_ = ExecProcNode(plan_);
        ended_ = TupIsNull(slot_);
        has_room = !ended_ && add_row(count++);
    }
    for (size_t i = 0; i < spaces_.size(); i++)
        columns[i] = spaces_[i].vector();
    return first_rows(count);
}

// Returns false if a value could not be copied. The row must then be the last, so that it stays in its slot.
bool SlotRows::add_row(size_t row)
{
    slot_getallattrs(slot_);
    bool is_copied = true;
    for (int i = 0; i < static_cast<int>(spaces_.size()); i++) {
        const NullableDatum value{slot_->tts_values[i], slot_->tts_isnull[i]};
        spaces_[i].set(row, value);
        const auto *attribute = compat::attribute_of(slot_->tts_tupleDescriptor, i);
        if (value.isnull || attribute->attbyval)
            continue;
        const char *data = DatumGetPointer(value.value);
        const size_t size = att_addlength_pointer(0, attribute->attlen, data);
        if (copied_ + size > copies_.size() ||
            (attribute->attlen == -1 && VARATT_IS_EXTERNAL(data) && !VARATT_IS_EXTERNAL_ONDISK(data))) {
            is_copied = false;
            continue;
        }
        spaces_[i].values[row] = PointerGetDatum(memcpy(&copies_[copied_], data, size));
        copied_ += MAXALIGN(size);
    }
    return is_copied;
}

void SlotRows::restart()
{
    next_size_ = 1;
    ended_ = false;
}

VectorSource *source_of(PlanState *plan, const Workspace &workspace)
{
    check_stack_depth();
    // Under EvalPlanQual a scan returns one given row, and not those of its table.
    if (settings::page_reads && plan->state->es_epq_active == nullptr) {
        if (auto *append = node_as(AppendState, plan); append && append->as_nasyncplans == 0)
            return create<AppendRows>(append, workspace);
        if (Projection::can_apply(plan->plan))
            if (VectorSource *input = input_of(plan, workspace))
                return create<Projection>(plan, input, workspace);
    }
    return create<SlotRows>(plan);
}

} // namespace temporal
