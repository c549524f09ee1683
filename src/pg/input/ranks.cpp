#include "pg/input/ranks.hpp"

namespace temporal {

using core::Cut;
using core::Row;
using core::Tick;

namespace {

// Until it is ranked, a row holds a ticket for each cut: twice a serial number, plus one for "after". Cuts that
// lie at the very ends of the line stand for themselves, and have negative tickets.
constexpr std::array literal_cuts{core::no_start,
                                  core::before(core::min_tick),
                                  core::after(core::min_tick),
                                  core::before(core::max_tick),
                                  core::after(core::max_tick),
                                  core::no_end};

Tick literal_ticket(Cut cut)
{
    for (size_t i = 0; i < literal_cuts.size(); i++)
        if (literal_cuts[i] == cut)
            return -1 - static_cast<Tick>(i);
    elog(ERROR, "cut is not at an end of the line");
}

} // namespace

class Ranks::RankedRows final : public core::RowSource {
public:
    RankedRows(Ranks &ranks, core::RowFormat format)
        : file(ranks.host_, format, core::file_buffer_size(ranks.host_, 1)), ranks_(ranks)
    {
    }

    bool read(core::RowBuffer &into, size_t limit) override
    {
        if (!reader_)
            reader_.emplace(file, core::file_buffer_size(ranks_.host_, 1));
        const size_t old_rows = into.size();
        const bool has_more = reader_->read(into, limit);
        for (size_t i = old_rows; i < into.size(); i++) {
            Row &row = into[i];
            const uint16 doubt = row.flags & Row::inexact;
            const Cut start = ranks_.redeem(row.first);
            row.set_bounds({start, ranks_.redeem(row.last)});
            row.flags |= doubt;
        }
        if (!has_more) {
            reader_->release();
            file.release();
        }
        return has_more;
    }

    core::RowFile file;

private:
    Ranks &ranks_;
    std::optional<core::RowReader> reader_;
};

void Ranks::PairSort::begin(const RankOrder &order, size_t memory)
{
    TupleDesc columns = CreateTemplateTupleDesc(2);
    TupleDescInitEntry(columns, 1, "first", order.type, -1, 0);
    TupleDescInitEntry(columns, 2, "second", INT8OID, -1, 0);
    AttrNumber first = 1;
    RankOrder by = order;
    bool nulls_first = false;
    state = tuplesort_begin_heap(columns, 1, &first, &by.less_than, &by.collation, &nulls_first,
                                 static_cast<int>(std::min<size_t>(memory / 1024, MAX_KILOBYTES)), nullptr,
                                 TUPLESORT_NONE);
    input = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
    output = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
    ExecStoreAllNullTuple(input);
    input->tts_isnull[0] = input->tts_isnull[1] = false;
}

void Ranks::PairSort::add(Datum first, int64 second) const
{
    input->tts_values[0] = first;
    input->tts_values[1] = Int64GetDatum(second);
    tuplesort_puttupleslot(state, input);
}

bool Ranks::PairSort::next() const
{
    CHECK_FOR_INTERRUPTS();
    if (!tuplesort_gettupleslot(state, true, false, output, nullptr))
        return false;
    slot_getallattrs(output);
    return true;
}

void Ranks::PairSort::end()
{
    if (state != nullptr)
        tuplesort_end(std::exchange(state, nullptr));
}

Ranks::Ranks(ServerHost &host, const RankOrder &order, bool keeps_values)
    : host_(host), order_(order), keeps_values_(keeps_values), distinct_(host),
      values_(host, {}, host.budget() / 8), offsets_(host, {}, host.budget() / 16)
{
    get_typlenbyval(order.type, &length_, &by_value_);
    MemoryContext caller = MemoryContextSwitchTo(host.context());
    by_bound_.begin(order, host.budget());
    by_ticket_.begin({INT8OID, Int8LessOperator, InvalidOid}, host.budget() / 2);
    MemoryContextSwitchTo(caller);
}

core::RowSource *Ranks::add(UnrankedRows &loader, core::RowFormat format)
{
    auto *rows = host_.create<RankedRows>(*this, format);
    loader.set_ranks(this);
    rows->file.add_all(loader);
    return rows;
}

void Ranks::set_bounds(Row &row, const Reading &reading)
{
    if (places_others_) {
        row.set_bounds(reading.kind == Reading::none ? meets_all.bounds : place(reading));
        return;
    }
    if (reading.kind == Reading::none) {
        row.first = literal_ticket(core::no_start);
        row.last = literal_ticket(core::no_end);
        return;
    }
    row.first =
        reading.valueless_start ? literal_ticket(reading.bounds.start) : ticket_for(reading.bounds.start);
    row.last = reading.valueless_end ? literal_ticket(reading.bounds.end) : ticket_for(reading.bounds.end);
}

Tick Ranks::ticket_for(Cut cut)
{
    if (cut == core::no_start || cut == core::no_end)
        return literal_ticket(cut);
    const Datum value = Int64GetDatum(core::tick_at(cut));
    const Datum plain = length_ == -1 ? PointerGetDatum(PG_DETOAST_DATUM_PACKED(value)) : value;
    by_bound_.add(plain, tickets_);
    // A copy has the header of a memory chunk, is rounded up to a power of two, and has a place in an array.
    bytes_added_ +=
        sizeof(Datum) + (by_value_ ? 0 : 16 + std::bit_ceil(datumGetSize(plain, false, length_) + 3));
    return 2 * tickets_++ + core::is_after(cut);
}

Tick Ranks::place(Datum value) const
{
    // Each comparison would otherwise unpack the value.
    if (length_ == -1)
        value = PointerGetDatum(PG_DETOAST_DATUM(value));
    size_t low = 0;
    for (size_t high = distinct_.size(); low < high;) {
        const size_t middle = (low + high) / 2;
        const int order = ApplySortComparator(value, false, distinct_[middle], false, comparison_);
        if (order == 0)
            return static_cast<Tick>(2 * middle + 1);
        (order < 0 ? high : low) = middle + (order > 0);
    }
    return static_cast<Tick>(2 * low);
}

core::Period Ranks::place(const Reading &reading) const
{
    core::Period bounds = reading.bounds;
    const bool has_start = !reading.valueless_start && bounds.start != core::no_start;
    const bool has_end = !reading.valueless_end && bounds.end != core::no_end;
    const Datum start = Int64GetDatum(core::tick_at(bounds.start));
    const Datum end = Int64GetDatum(core::tick_at(bounds.end));
    const Tick first = has_start ? place(start) : -1;
    const Tick last = !has_end ? -1 : has_start && end == start ? first : place(end);
    if (has_start)
        bounds.start = core::before(first) + core::is_after(bounds.start);
    if (has_end)
        bounds.end = core::before(last) + core::is_after(bounds.end);
    // Two values may share an even tick. The period must then still be empty only if it was.
    if (has_start && first == last && first % 2 == 0 && start != end) {
        if (const int order = ApplySortComparator(start, false, end, false, comparison_); order != 0)
            bounds = {core::before(first) + (order > 0), core::before(first) + (order < 0)};
    }
    return bounds;
}

void Ranks::finish_and_place(UnrankedRows &loader)
{
    assert(can_place_others());
    places_others_ = true;
    finish();
    loader.set_ranks(this);
}

void Ranks::finish()
{
    MemoryContext caller = MemoryContextSwitchTo(host_.context());
    comparison_ = make_sort_support(order_);
    // Each holds the last distinct value in turn, with whatever comparing it leaves behind.
    std::array<MemoryContext, 2> scratch;
    for (MemoryContext &context : scratch)
        context = AllocSetContextCreate(host_.context(), "temporal_ext ranks", ALLOCSET_SMALL_SIZES);

    tuplesort_performsort(by_bound_.state);
    Tick rank = -1;
    for (Datum previous = 0; by_bound_.next();) {
        const Datum value = by_bound_.output->tts_values[0];
        MemoryContextSwitchTo(scratch[0]);
        if (rank < 0 || ApplySortComparator(previous, false, value, false, comparison_) != 0) {
            previous = datumCopy(value, by_value_, length_);
            std::swap(scratch[0], scratch[1]);
            rank++;
            if (keeps_values_)
                keep_value(value);
        }
        MemoryContextSwitchTo(host_.context());
        if (places_others_ && distinct_.size() == static_cast<size_t>(rank))
            distinct_.push_back(length_ == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value))
                                              : datumCopy(value, by_value_, length_));
        MemoryContextReset(scratch[0]);
        by_ticket_.add(by_bound_.output->tts_values[1], places_others_ ? 2 * rank + 1 : rank);
    }
    by_bound_.end();
    tuplesort_performsort(by_ticket_.state);
    MemoryContextSwitchTo(caller);
}

Cut Ranks::redeem(Tick ticket)
{
    if (ticket < 0)
        return literal_cuts[-1 - ticket];
    if (!by_ticket_.next() || DatumGetInt64(by_ticket_.output->tts_values[0]) != ticket / 2)
        elog(ERROR, "ranked rows are read out of order");
    return core::before(DatumGetInt64(by_ticket_.output->tts_values[1])) + ticket % 2;
}

void Ranks::keep_value(Datum value)
{
    const size_t size = datumEstimateSpace(value, false, by_value_, length_);
    char *bytes = static_cast<char *>(palloc0(size));
    char *end = bytes;
    datumSerialize(value, false, by_value_, length_, &end);
    values_.append(reinterpret_cast<std::byte *>(bytes), size);
    const uint64 offset = values_.size();
    offsets_.append(reinterpret_cast<const std::byte *>(&offset), sizeof(offset));
}

Datum Ranks::value_at(Tick rank) const
{
    assert(keeps_values_ && rank >= 0);
    std::array<uint64, 2> extent{};
    const int known = rank == 0 ? 1 : 0; // the first value begins at the beginning
    offsets_.read((rank - 1 + known) * sizeof(uint64), reinterpret_cast<std::byte *>(&extent[known]),
                  (2 - known) * sizeof(uint64));
    char *bytes = static_cast<char *>(palloc(extent[1] - extent[0]));
    values_.read(extent[0], reinterpret_cast<std::byte *>(bytes), extent[1] - extent[0]);
    bool is_null;
    return datumRestore(&bytes, &is_null);
}

void Ranks::close()
{
    by_bound_.end();
    by_ticket_.end();
}

} // namespace temporal
