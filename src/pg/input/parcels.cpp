#include "pg/input/parcels.hpp"

namespace temporal {

using core::Cut;
using core::Row;

namespace {

// A PackedReading is a Reading without padding, whose bytes would be undefined in a file. The tick of a bound
// that is passed by reference is the distance from here to its value.
struct PackedReading {
    core::Period bounds{};
    uint32 size = sizeof(PackedReading); // This includes the values.
    Reading::Kind kind = Reading::none;
    bool valueless_start = false;
    bool valueless_end = false;
    uint8 unused = 0;

    Reading reading() const { return {kind, bounds, valueless_start, valueless_end}; }
};
static_assert(sizeof(PackedReading) == sizeof(core::Period) + sizeof(uint64));

const PackedReading &packed_in(const Row &parcel)
{
    return *reinterpret_cast<const PackedReading *>(parcel.blob() + 1);
}

// Until the row is taken out, its first and last ticks are those that its parcel was given.
Row &row_in(const Row &parcel)
{
    const PackedReading &packed = packed_in(parcel);
    return *reinterpret_cast<Row *>(core::address_of(&packed) + packed.size);
}

Reading reading_in(const Row &parcel, bool by_value)
{
    const PackedReading &packed = packed_in(parcel);
    Reading reading = packed.reading();
    const Cut origin = by_value ? 0 : core::before(DatumGetInt64(PointerGetDatum(&packed)));
    reading.bounds.start += reading.has_start_value() ? origin : 0;
    reading.bounds.end += reading.has_end_value() ? origin : 0;
    return reading;
}

class SameKeysWithin final : public core::KeyEquality {
public:
    explicit SameKeysWithin(core::KeyEquality &rows) : rows_(rows) {}

    bool equal(const Row &a, const Row &b) override { return rows_.equal(row_in(a), row_in(b)); }

private:
    core::KeyEquality &rows_;
};

// Returns the next row of the source by way of a chunk, or null at the end.
const Row *peek(core::RowSource &source, core::RowBuffer &chunk, size_t &next, bool &has_more)
{
    while (next == chunk.size() && has_more) {
        chunk.clear();
        next = 0;
        has_more = source.read(chunk, core::file_buffer_size(chunk.host(), 2));
    }
    return next < chunk.size() ? &chunk[next] : nullptr;
}

} // namespace

ParcelPacker::ParcelPacker(core::Host &host, UnrankedRows &source, core::RowFormat format,
                           const RankOrder &order)
    : source_(source), chunk_(host, format), waiting_(host)
{
    get_typlenbyval(order.type, &length_, &by_value_);
    source.set_ranks(this);
}

// Appends the value to the waiting bytes, and returns a cut whose tick is its distance from the origin.
Cut ParcelPacker::keep_value(Cut cut, size_t origin)
{
    Datum value = Int64GetDatum(core::tick_at(cut));
    if (length_ == -1)
        value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
    const size_t size = datumGetSize(value, false, length_);
    std::byte *copy = waiting_.extend(MAXALIGN(size));
    std::fill(std::copy_n(reinterpret_cast<const std::byte *>(DatumGetPointer(value)), size, copy),
              waiting_.end(), std::byte{});
    return core::before(copy - &waiting_[origin]) + core::is_after(cut);
}

// The source may drop a row that matches nothing, so no bounds are kept for it. Until the row is packed,
// its first tick says whether it has any.
void ParcelPacker::set_bounds(Row &row, const Reading &reading)
{
    row.first = reading.kind != Reading::none;
    if (reading.kind == Reading::none)
        return;
    if (taken_ > 0 && taken_ >= waiting_.size() / 2) {
        waiting_.resize(std::copy(waiting_.begin() + taken_, waiting_.end(), waiting_.begin()) -
                        waiting_.begin());
        taken_ = 0;
    }
    const size_t begin = waiting_.size();
    waiting_.extend(sizeof(PackedReading));
    core::Period bounds = reading.bounds;
    if (!by_value_ && reading.has_start_value())
        bounds.start = keep_value(reading.bounds.start, begin);
    if (!by_value_ && reading.has_end_value())
        bounds.end = keep_value(reading.bounds.end, begin);
    new (&waiting_[begin]) PackedReading{bounds, static_cast<uint32>(waiting_.size() - begin), reading.kind,
                                         reading.valueless_start, reading.valueless_end};
}

void ParcelPacker::pack(const Row &row, core::RowBuffer &into)
{
    static constexpr PackedReading none;
    const PackedReading &bounds = row.first != 0 ? *reinterpret_cast<PackedReading *>(&waiting_[taken_]) : none;
    taken_ += row.first != 0 ? bounds.size : 0;

    const core::RowFormat format = chunk_.format();
    core::Blob *blob = into.add_blob(sizeof(core::Blob) + bounds.size + format.stored_size(row));
    auto *place = reinterpret_cast<std::byte *>(blob + 1);
    memcpy(place, &bounds, bounds.size);
    Row &copy = *reinterpret_cast<Row *>(place + bounds.size);
    core::copy_row(copy, row, format);
    if (format.has_blob && row.has_blob())
        copy.set_blob(
            static_cast<core::Blob *>(memcpy(copy.words() + format.words, row.blob(), row.blob()->size)));

    Row &parcel = into.add() = {.first = 0, .last = 0, .group = row.group, .flags = 0, .nulls = 0};
    parcel.set_blob(blob);
}

bool ParcelPacker::read(core::RowBuffer &into, size_t limit)
{
    for (; const Row *row = peek(source_, chunk_, next_, has_more_); next_++) {
        if (into.is_full(limit))
            return true;
        pack(*row, into);
    }
    chunk_.release();
    waiting_.release();
    next_ = 0;
    return false;
}

void ParcelPlacer::propose(const core::RowFile &parcels, size_t count, Milestones &milestones)
{
    const uint64 spacing = parcels.rows() / count + 1;
    uint64 number = 0;
    core::for_each_row(parcels, [&](const Row &parcel) {
        if (number++ % spacing == spacing / 2)
            milestones.propose(parcel.group, reading_in(parcel, milestones.by_value()));
    });
}

bool ParcelPlacer::read(core::RowBuffer &into, size_t limit)
{
    const size_t old_rows = into.size();
    const bool has_more = reader_.read(into, limit);
    for (size_t i = old_rows; i < into.size(); i++) {
        Row &parcel = into[i];
        const auto [first, last] = milestones_.place(parcel.group, reading_in(parcel, milestones_.by_value()));
        parcel.set_interval(row_in(parcel).first = first, row_in(parcel).last = last);
    }
    if (!has_more) {
        reader_.release();
        file_.release();
    }
    return has_more;
}

core::Keys keys_of_parcels(core::Host &host, core::Keys keys)
{
    if (keys.equality != nullptr)
        keys.equality = host.create<SameKeysWithin>(*keys.equality);
    return keys;
}

bool ParcelOpener::read(core::RowBuffer &into, size_t limit)
{
    assert(ranks_ != nullptr);
    for (; const Row *parcel = peek(source_, chunk_, next_, has_more_); next_++) {
        if (into.is_full(limit))
            return true;
        Row &row = into.add_copy(row_in(*parcel));
        Reading reading = reading_in(*parcel, milestones_.by_value());
        if (parcel->first > row.first) {
            reading.bounds.start = milestones_.start_of(parcel->first);
            reading.valueless_start = false;
        }
        if (parcel->last < row.last) {
            reading.bounds.end = milestones_.start_of(parcel->last + 1);
            reading.valueless_end = false;
        }
        const uint16 kept_flags = (row.flags & Row::inexact) | (parcel->flags & Row::borrowed);
        milestones_.in_scratch([&] { ranks_->set_bounds(row, reading); });
        row.flags |= kept_flags;
    }
    return false;
}

} // namespace temporal
