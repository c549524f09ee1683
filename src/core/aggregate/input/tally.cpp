#include "core/aggregate/input/tally.hpp"

#include "core/base/random.hpp"
#include "core/rows/row_copy.hpp"

namespace temporal::core {

namespace {

constexpr int bits_of_scale = 6;
constexpr size_t most_scales = 32 / bits_of_scale;
constexpr uint32_t words_of_state = sizeof(Accumulator) / sizeof(uint64_t);

bool is_scale(const NativeAggregate &aggregate)
{
    return aggregate.type == WordType::decimal_scale;
}

} // namespace

class BoundTally::Table {
public:
    Table(BoundTally &tally, const Keys &keys)
        : tally_(tally), host_(tally.file_.host()), natives_(tally.states_.natives), groups_(host_, keys),
          examples_(host_, tally.feed_.format()), slots_(host_), bounds_(host_), changes_(host_),
          hashes_(host_), spans_(host_), copy_(host_)
    {
        groups_.number({});
        slots_.assign(64, 0);
    }

    size_t size() const { return bounds_.size(); }
    void add(RowSpan rows);
    // Writes a row for each piece to the tally's file, and frees the table.
    void finish();

private:
    struct Bound {
        Cut cut;
        uint32_t group;
        uint32_t scales; // This packs the display scales of the row's decimals.
        int64_t rows;    // So many more rows start than end here.
    };

    // These are the entries of a row's start and end. They are equal for a row that is not tallied.
    struct Span {
        uint32_t start;
        uint32_t end;
    };

    std::optional<uint32_t> scales_of(const Row &row) const;
    uint32_t &slot_of(Cut cut, uint32_t group, uint32_t scales) const;
    uint32_t entry_of(Cut cut, uint32_t group, uint32_t scales);
    Row &widen(const Row &row)
    {
        return copy_.assign(row, examples_.format(), words_of_state * natives_.size());
    }
    void write_piece(const Bound &from, Cut to, const Accumulator *states);

    BoundTally &tally_;
    Host &host_;
    std::span<const NativeAggregate> natives_;
    GroupTable groups_;
    RowBuffer examples_;    // This has the first row of each group, with its hash.
    Array<uint32_t> slots_; // A slot holds the number of an entry plus one.
    Array<Bound> bounds_;
    Array<Accumulator> changes_; // Each entry has one for each native state.
    Array<uint32_t> hashes_;
    Array<Span> spans_;
    RowCopy copy_;
};

// Returns nothing if a decimal is wide.
inline std::optional<uint32_t> BoundTally::Table::scales_of(const Row &row) const
{
    uint32_t scales = 0;
    for (const NativeAggregate &aggregate : natives_) {
        if (aggregate.has_wide_decimal(row))
            return std::nullopt;
        if (is_scale(aggregate))
            scales = scales << bits_of_scale |
                     static_cast<uint32_t>(state_of<NativeKind::greatest>(row, aggregate).integer);
    }
    return scales;
}

inline uint32_t &BoundTally::Table::slot_of(Cut cut, uint32_t group, uint32_t scales) const
{
    const uint64_t series = uint64_t{group} << 32 | scales;
    for (uint64_t place = scramble(static_cast<uint64_t>(cut) + series * 0x9E3779B97F4A7C15);; place++) {
        uint32_t &slot = slots_[place & (slots_.size() - 1)];
        if (slot == 0)
            return slot;
        if (const Bound &bound = bounds_[slot - 1];
            bound.cut == cut && bound.group == group && bound.scales == scales)
            return slot;
    }
}

inline uint32_t BoundTally::Table::entry_of(Cut cut, uint32_t group, uint32_t scales)
{
    uint32_t &slot = slot_of(cut, group, scales);
    if (slot != 0) [[likely]]
        return slot - 1;
    bounds_.push_back({cut, group, scales, 0});
    std::fill_n(changes_.extend(natives_.size()), natives_.size(), Accumulator{});
    slot = static_cast<uint32_t>(bounds_.size());
    if (4 * bounds_.size() > slots_.size()) {
        slots_.assign(2 * slots_.size(), 0);
        for (uint32_t entry = 0; entry < bounds_.size(); entry++)
            slot_of(bounds_[entry].cut, bounds_[entry].group, bounds_[entry].scales) = entry + 1;
    }
    return static_cast<uint32_t>(bounds_.size() - 1);
}

void BoundTally::Table::add(RowSpan rows)
{
    hashes_.resize(rows.size());
    spans_.resize(rows.size());
    for (size_t i = 0; i < rows.size(); i++)
        hashes_[i] = rows[i].group;
    groups_.look_up(rows);
    for (size_t i = 0; i < rows.size(); i++) {
        Row &row = rows[i];
        const std::optional<uint32_t> scales = scales_of(row);
        uint32_t group = std::exchange(row.group, hashes_[i]);
        if (!scales) [[unlikely]] {
            tally_.add_states(widen(row));
            tally_.file_.add(copy_.get());
            spans_[i] = {0, 0};
            continue;
        }
        // The table of groups must be given a row that lasts. The group may have come since the look-up.
        if (group == no_group || examples_.empty()) [[unlikely]] {
            Row &example = examples_.add_copy(row);
            groups_.number(examples_.rows().subspan(examples_.size() - 1, examples_.size()));
            group = std::exchange(example.group, row.group);
            examples_.truncate(groups_.size() - 1);
        }
        spans_[i] = {entry_of(row.start(), group, *scales), entry_of(row.end(), group, *scales)};
        bounds_[spans_[i].start].rows++;
        bounds_[spans_[i].end].rows--;
    }

    const size_t stride = natives_.size();
    for (size_t number = 0; number < stride && size() > 0; number++) {
        const NativeAggregate aggregate = natives_[number];
        Accumulator *changes = &changes_[number];
        for (size_t i = 0; i < rows.size() && !is_scale(aggregate); i++) {
            const Accumulator input = aggregate.kind == NativeKind::count
                                          ? state_of<NativeKind::count>(rows[i], aggregate)
                                          : state_of<NativeKind::integer_sum>(rows[i], aggregate);
            merge<NativeKind::integer_sum>(changes[spans_[i].start * stride], input);
            changes[spans_[i].end * stride].count -= input.count;
            changes[spans_[i].end * stride].integer -= input.integer;
        }
    }
}

void BoundTally::Table::write_piece(const Bound &from, Cut to, const Accumulator *states)
{
    Row &row = widen(examples_[from.group - 1]);
    row.set_period({from.cut, to});
    auto *own = reinterpret_cast<Accumulator *>(row.words() + examples_.format().words);
    uint32_t scales = from.scales;
    for (size_t number = natives_.size(); number-- > 0;) {
        own[number] = states[number];
        if (is_scale(natives_[number])) {
            own[number].count = 1;
            own[number].integer = std::exchange(scales, scales >> bits_of_scale) % (1U << bits_of_scale);
        }
    }
    tally_.file_.add(row);
}

void BoundTally::Table::finish()
{
    slots_.release();
    groups_.release();
    Sorter by_time(host_);
    Sorter by_series(host_);
    by_time.sort(size(), [&](size_t entry) { return SortPosition::of({0, bounds_[entry].cut}); });
    by_series.sort(size(), [&](size_t rank) {
        return SortPosition{bounds_[by_time[rank]].group, bounds_[by_time[rank]].scales};
    });

    // The changes of a series add up to nothing, so the sums can run on from one series into the next.
    Array<Accumulator> states(host_);
    states.assign(natives_.size(), {});
    int64_t valid_rows = 0;
    for (size_t rank = 0; rank + 1 < size(); rank++) {
        host_.check_interrupts();
        const size_t entry = by_time[by_series[rank]];
        for (size_t number = 0; number < states.size(); number++)
            merge<NativeKind::integer_sum>(states[number], changes_[entry * states.size() + number]);
        valid_rows += bounds_[entry].rows;
        if (valid_rows > 0)
            write_piece(bounds_[entry], bounds_[by_time[by_series[rank + 1]]].cut, states.begin());
    }
    states.release();
    by_series.release();
    by_time.release();
    examples_.release();
    bounds_.release();
    changes_.release();
    hashes_.release();
    spans_.release();
    copy_.release();
}

bool BoundTally::can_take(const AggregateSpec &spec)
{
    const StateSpec &states = spec.states;
    return spec.product == Product::states && spec.orders.empty() && !states.has_general_states &&
           states.moving == nullptr && states.decimals() <= most_scales &&
           std::ranges::all_of(states.natives, [](const NativeAggregate &aggregate) {
               return is_invertible(aggregate.kind) || is_scale(aggregate);
           });
}

BoundTally::BoundTally(Host &host, AggregateSpec &spec)
    : states_(spec.states), feed_(host, spec, 2 + states_.natives.size() / 2),
      file_(host,
            {spec.format.words + static_cast<uint32_t>(words_of_state * states_.natives.size()),
             spec.format.has_blob},
            file_buffer_size(host, 1))
{
    assert(can_take(spec));
    // The table's arrays grow in steps, and sorting its entries takes more memory still.
    const size_t most_memory = host.memory.now + row_budget(host.budget()) / 2;
    const double most_entries = std::clamp(spec.expected_rows / 2, 65536.0, 1e8);
    Table table(*this, spec.keys);
    RowSpan rows;
    do {
        rows = feed_.next_rows();
        table.add(rows);
    } while (!rows.empty() && host.memory.now < most_memory &&
             static_cast<double>(table.size()) < most_entries);
    table.finish();
    reader_.emplace(file_, file_buffer_size(host, 4));

    spec.source = this;
    spec.states.states_word = spec.format.words;
    spec.format = file_.format();
    spec.expected_rows = static_cast<double>(file_.rows()) + (rows.empty() ? 0 : spec.expected_rows);
}

void BoundTally::add_states(Row &widened) const
{
    auto *states = reinterpret_cast<Accumulator *>(widened.words() + feed_.format().words);
    for (size_t number = 0; number < states_.natives.size(); number++)
        states[number] = with_kind(states_.natives[number].kind,
                                   [&]<NativeKind kind> { return states_.input_of<kind>(widened, number); });
}

bool BoundTally::read(RowBuffer &into, size_t limit)
{
    if (reader_) {
        if (reader_->read(into, limit))
            return true;
        discard(reader_);
        file_.release();
    }
    while (!into.is_full(limit)) {
        const Row *row = feed_.next_row();
        if (row == nullptr)
            return false;
        add_states(feed_.add_widened(*row, into));
    }
    return true;
}

} // namespace temporal::core
