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

class Sender {
public:
    explicit Sender(const core::BucketFile &file) : file_(file), is_wanted_(file.contents().host()) {}

    void address(const core::Slicing &slicing, size_t receiver, size_t input)
    {
        next_ = 0;
        if (file_.contents().is_on_disk())
            return;
        is_wanted_.assign(file_.layout().buckets, false);
        for (std::optional<core::Part> part; (part = slicing.next_part(receiver, part));)
            for (core::BucketCursor cursor(file_, slicing.sieve(*part, input)); cursor.peek(); cursor.advance())
                is_wanted_[cursor.number()] = true;
    }

    void fill(std::span<std::byte> outbox)
    {
        size_t end = sizeof(Label);
        for (; next_ < is_wanted_.size(); next_++) {
            if (!is_wanted_[next_])
                continue;
            const core::Bucket bucket = file_.bucket(next_);
            if (end + sizeof(bucket) + bucket.size > outbox.size())
                break;
            new (&outbox[end]) core::Bucket(bucket);
            file_.contents().read(bucket.offset, &outbox[end + sizeof(bucket)], bucket.size);
            end += sizeof(bucket) + bucket.size;
        }
        label_of(outbox) = {end, next_ < is_wanted_.size()};
    }

    void release() { is_wanted_.release(); }

private:
    const core::BucketFile &file_;
    core::Array<bool> is_wanted_;
    size_t next_ = 0;
};

void take_buckets(std::span<std::byte> outbox, core::BucketFile &into)
{
    for (size_t offset = sizeof(Label); offset < label_of(outbox).end;) {
        const auto &bucket = *reinterpret_cast<const core::Bucket *>(&outbox[offset]);
        into.add(bucket, &outbox[offset + sizeof(bucket)]);
        offset += sizeof(bucket) + bucket.size;
    }
}

} // namespace

bool can_be_delivered(Crew &crew, const core::BucketFile &file)
{
    return sizeof(Label) + sizeof(core::Bucket) + file.largest_bucket() <= crew.outbox_of(0, 0).size();
}

// An outbox is filled again two turns later. All have emptied it by then, since they have met in between.
void deliver(Crew &crew, size_t member, size_t input, const core::BucketFile &own, core::BucketFile &arrived)
{
    const size_t members = crew.size();
    Sender sender(own);
    size_t turn = 0;
    for (size_t step = 1; step < members; step++) {
        sender.address(crew.slicing(), (member + step) % members, input);
        for (bool any_has_more = true; any_has_more; turn++) {
            CHECK_FOR_INTERRUPTS();
            sender.fill(crew.outbox_of(member, turn));
            crew.meet();
            take_buckets(crew.outbox_of((member + members - step) % members, turn), arrived);
            any_has_more = false;
            for (size_t other = 0; other < members; other++)
                any_has_more |= label_of(crew.outbox_of(other, turn)).has_more;
        }
    }
    sender.release();
    crew.meet();
}

} // namespace temporal
