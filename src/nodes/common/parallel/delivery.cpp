#include "nodes/common/parallel/delivery.hpp"

namespace temporal {

namespace {

// An outbox begins with a label. Then come the buckets, each followed by its rows.
struct Label {
    size_t end;
    bool has_more;
};

Label &label_of(std::span<std::byte> outbox)
{
    return *reinterpret_cast<Label *>(outbox.data());
}

class Courier {
public:
    Courier(Crew &crew, size_t member, size_t input, const Shelves &shelves)
        : crew_(crew), member_(member), input_(input), shelves_(shelves), host_(shelves.own.contents().host())
    {
        const size_t buckets = shelves.own.contents().is_on_disk() ? 0 : shelves.own.layout().buckets;
        wanted_in_.assign(buckets, 0);
        // The member's own slices count as a step after the last.
        for (size_t step = 1; step <= crew.size(); step++)
            mark_wanted(step);
        std::swap(last_wanted_in_, wanted_in_);
        wanted_in_.assign(buckets, 0);
    }

    void begin(size_t step)
    {
        mark_wanted(step_ = step);
        next_ = 0;
    }

    void fill(std::span<std::byte> outbox)
    {
        size_t end = sizeof(Label);
        for (; next_ < wanted_in_.size(); next_++) {
            if (wanted_in_[next_] != step_)
                continue;
            const core::Bucket bucket = shelves_.own.bucket(next_);
            if (end + sizeof(bucket) + bucket.size > outbox.size())
                break;
            new (&outbox[end]) core::Bucket(bucket);
            shelves_.own.contents().read(bucket.offset, &outbox[end + sizeof(bucket)], bucket.size);
            end += sizeof(bucket) + bucket.size;
            if (last_wanted_in_[next_] == step_)
                add_hole(bucket);
        }
        label_of(outbox) = {end, next_ < wanted_in_.size()};
    }

    void empty(std::span<std::byte> outbox)
    {
        for (size_t offset = sizeof(Label); offset < label_of(outbox).end;) {
            const auto &bucket = *reinterpret_cast<const core::Bucket *>(&outbox[offset]);
            const std::byte *bytes = &outbox[offset + sizeof(bucket)];
            if (const std::optional<uint64> place = take_from_hole(bucket.size))
                shelves_.within_own.add_within(shelves_.own, *place, bucket, bytes);
            else
                shelves_.beside_own.add(bucket, bytes);
            offset += sizeof(bucket) + bucket.size;
        }
    }

    void release()
    {
        wanted_in_.release();
        last_wanted_in_.release();
        holes_.release();
    }

private:
    struct Hole {
        uint64 begin;
        uint64 end;
    };

    void mark_wanted(size_t step)
    {
        const core::Slicing &slicing = crew_.slicing();
        const size_t receiver = (member_ + step) % crew_.size();
        for (std::optional<core::Part> part; !wanted_in_.empty() && (part = slicing.next_part(receiver, part));)
            for (core::BucketCursor cursor(shelves_.own, slicing.sieve(*part, input_)); cursor.peek();
                 cursor.advance())
                wanted_in_[cursor.number()] = static_cast<uint16>(step);
    }

    void add_hole(const core::Bucket &bucket)
    {
        if (holes_.empty() || holes_.back().end != bucket.offset)
            holes_.push_back({bucket.offset, bucket.offset});
        holes_.back().end += bucket.size;
    }

    // Takes the first hole that is large enough. One that has been passed over a few times is given up.
    std::optional<uint64> take_from_hole(uint64 size)
    {
        constexpr size_t holes_tried = 4;
        for (size_t i = first_hole_; i < holes_.size(); i++) {
            if (holes_[i].end - holes_[i].begin >= size)
                return std::exchange(holes_[i].begin, holes_[i].begin + size);
            first_hole_ += i - first_hole_ >= holes_tried;
        }
        return std::nullopt;
    }

    Crew &crew_;
    size_t member_;
    size_t input_;
    Shelves shelves_;
    core::Host &host_;
    // These have a step for each of the member's own buckets.
    core::Array<uint16> wanted_in_{host_};
    core::Array<uint16> last_wanted_in_{host_};
    core::Array<Hole> holes_{host_};
    size_t first_hole_ = 0;
    size_t step_ = 0;
    size_t next_ = 0;
};

} // namespace

bool can_be_delivered(Crew &crew, const core::BucketFile &file)
{
    return sizeof(Label) + sizeof(core::Bucket) + file.largest_bucket() <= crew.outbox_of(0, 0).size();
}

// An outbox is filled again two turns later. All have emptied it by then, since they have met in between.
void deliver(Crew &crew, size_t member, size_t input, const Shelves &shelves)
{
    const size_t members = crew.size();
    Courier courier(crew, member, input, shelves);
    size_t turn = 0;
    for (size_t step = 1; step < members; step++) {
        courier.begin(step);
        for (bool any_has_more = true; any_has_more; turn++) {
            CHECK_FOR_INTERRUPTS();
            courier.fill(crew.outbox_of(member, turn));
            crew.meet();
            courier.empty(crew.outbox_of((member + members - step) % members, turn));
            any_has_more = false;
            for (size_t other = 0; other < members; other++)
                any_has_more |= label_of(crew.outbox_of(other, turn)).has_more;
        }
    }
    courier.release();
    crew.meet();
}

} // namespace temporal
