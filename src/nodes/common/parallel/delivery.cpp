#include "nodes/common/parallel/delivery.hpp"

namespace temporal {

namespace {

// An outbox begins with a label. Then come the packets, each for one member.
struct Label {
    size_t end;
    bool has_more;
};

// This is followed by buckets, each with its rows behind it.
struct Packet {
    size_t receiver;
    size_t end;
};

template <typename T>
T &item_at(std::span<std::byte> outbox, size_t offset)
{
    return *reinterpret_cast<T *>(&outbox[offset]);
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
        mark_wanted(step_);
    }

    void fill(std::span<std::byte> outbox)
    {
        size_t end = sizeof(Label);
        while (step_ < crew_.size() && end + sizeof(Packet) <= outbox.size() && add_packet(outbox, end)) {
            mark_wanted(++step_);
            next_ = 0;
        }
        item_at<Label>(outbox, 0) = {end, step_ < crew_.size()};
    }

    void take_from(std::span<std::byte> outbox)
    {
        for (size_t offset = sizeof(Label); offset < item_at<Label>(outbox, 0).end;) {
            const Packet packet = item_at<Packet>(outbox, offset);
            if (packet.receiver == member_)
                unpack(outbox.first(packet.end).subspan(offset + sizeof(Packet)));
            offset = packet.end;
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

    size_t receiver_in(size_t step) const { return (member_ + step) % crew_.size(); }

    // Moves the end past the packet. Returns whether the step's last bucket is in it.
    bool add_packet(std::span<std::byte> outbox, size_t &end)
    {
        const size_t begin = std::exchange(end, end + sizeof(Packet));
        for (; next_ < wanted_in_.size(); next_++) {
            if (wanted_in_[next_] != step_)
                continue;
            const core::Bucket bucket = shelves_.own.bucket(next_);
            if (end + sizeof(bucket) + bucket.size > outbox.size())
                break;
            item_at<core::Bucket>(outbox, end) = bucket;
            shelves_.own.contents().read(bucket.offset, &outbox[end + sizeof(bucket)], bucket.size);
            end += sizeof(bucket) + bucket.size;
            if (last_wanted_in_[next_] == step_)
                add_hole(bucket);
        }
        item_at<Packet>(outbox, begin) = {receiver_in(step_), end};
        return next_ == wanted_in_.size();
    }

    void unpack(std::span<std::byte> buckets)
    {
        for (size_t offset = 0; offset < buckets.size();) {
            const auto &bucket = item_at<core::Bucket>(buckets, offset);
            const std::byte *bytes = &buckets[offset + sizeof(bucket)];
            if (const std::optional<uint64> place = take_from_hole(bucket.size))
                shelves_.within_own.add_within(shelves_.own, *place, bucket, bytes);
            else
                shelves_.beside_own.add(bucket, bytes);
            offset += sizeof(bucket) + bucket.size;
        }
    }

    void mark_wanted(size_t step)
    {
        const core::Slicing &slicing = crew_.slicing();
        const size_t receiver = receiver_in(step);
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
    size_t step_ = 1;
    size_t next_ = 0;
};

} // namespace

bool can_be_delivered(Crew &crew, const core::BucketFile &file)
{
    return sizeof(Label) + sizeof(Packet) + sizeof(core::Bucket) + file.largest_bucket() <=
           crew.outbox_of(0, 0).size();
}

// An outbox is filled again two turns later. All have emptied it by then, since they have met in between.
void deliver(Crew &crew, size_t member, size_t input, const Shelves &shelves)
{
    Courier courier(crew, member, input, shelves);
    bool any_has_more = true;
    for (size_t turn = 0; any_has_more; turn++) {
        CHECK_FOR_INTERRUPTS();
        courier.fill(crew.outbox_of(member, turn));
        crew.meet();
        any_has_more = false;
        for (size_t sender = 0; sender < crew.size(); sender++) {
            courier.take_from(crew.outbox_of(sender, turn));
            any_has_more |= item_at<Label>(crew.outbox_of(sender, turn), 0).has_more;
        }
    }
    courier.release();
    crew.meet();
}

} // namespace temporal
