// Ranks mean nothing outside the process that gave them. So a row whose bounds need ranks goes to another
// worker in a parcel with the values of those bounds, and is ranked there among the rows of its slice.
//
// A parcel is a row with the hash of the real one, and a period that counts milestones (see milestones.hpp).
// All else is in its blob:
//
//     | the Reading | the start's value | the end's value | the row and its blob |
#pragma once

#include "core/rows/groups.hpp"
#include "pg/input/milestones.hpp"
#include "pg/input/ranks.hpp"

namespace temporal {

inline constexpr core::RowFormat parcel_format{1, true};

// Gives a parcel for each row of the source. It lives in the host's memory.
class ParcelPacker final : public core::RowSource, private BoundsTaker {
public:
    ParcelPacker(core::Host &host, UnrankedRows &source, core::RowFormat format, const RankOrder &order);

    bool read(core::RowBuffer &into, size_t limit) override;

private:
    void set_bounds(core::Row &row, const Reading &reading) override;
    core::Cut keep_value(core::Cut cut, size_t origin);
    void pack(const core::Row &row, core::RowBuffer &into);

    UnrankedRows &source_;
    int16 length_;
    bool by_value_;
    core::RowBuffer chunk_;
    size_t next_ = 0;
    bool has_more_ = true;
    // The source reads bounds ahead of its rows. They wait here, each as a Reading followed by its values.
    core::Array<std::byte> waiting_;
    size_t taken_ = 0;
};

// Gives the parcels of a file their periods. It lives in the host's memory, and empties the file.
class ParcelPlacer final : public core::RowSource {
public:
    ParcelPlacer(core::RowFile &parcels, const Milestones &milestones)
        : file_(parcels), reader_(parcels, core::file_buffer_size(parcels.host(), 2)), milestones_(milestones)
    {
    }

    // Proposes the starts of about so many of the parcels, evenly spaced.
    static void propose(const core::RowFile &parcels, size_t count, Milestones &milestones);

    bool read(core::RowBuffer &into, size_t limit) override;

private:
    core::RowFile &file_;
    core::RowReader reader_;
    const Milestones &milestones_;
};

// Returns keys that compare parcels as these do the rows in them.
core::Keys keys_of_parcels(core::Host &host, core::Keys keys);

// Gives the rows of the parcels, and clips a row if its parcel has been clipped. It lives in the host's memory.
class ParcelOpener final : public UnrankedRows {
public:
    ParcelOpener(core::Host &host, core::RowSource &parcels, const Milestones &milestones)
        : source_(parcels), milestones_(milestones), chunk_(host, parcel_format)
    {
    }

    bool read(core::RowBuffer &into, size_t limit) override;

private:
    core::RowSource &source_;
    const Milestones &milestones_;
    core::RowBuffer chunk_;
    size_t next_ = 0;
    bool has_more_ = true;
};

} // namespace temporal
