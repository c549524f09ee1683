#include "core/exchange/key_examples.hpp"

namespace temporal::core {

// Returns null if there is none and no room for one.
const Row *KeyExamples::example_for(const Row &row)
{
    const Row *found = nullptr;
    for_each([&](const Row &example) { found = example.group == row.group ? &example : found; });
    if (found != nullptr || end() + format_.stored_size(row) > space_.size())
        return found;
    Row &example = row_at(std::exchange(end(), end() + format_.stored_size(row)));
    copy_row(example, row, format_);
    if (format_.has_blob && row.has_blob())
        example.set_blob(
            static_cast<Blob *>(std::memcpy(example.words() + format_.words, row.blob(), row.blob()->size)));
    return &example;
}

bool KeyExamples::admits(const Row &row)
{
    assert(keys_.may_collide(row.group));
    const Row *example = example_for(row);
    return example != nullptr && keys_.equality->equal(*example, row);
}

bool KeyExamples::admits(const BucketFile &file, uint32_t hash)
{
    if (!keys_.may_collide(hash))
        return true;
    Host &host = file.contents().host();
    BucketReader reader({&file, 1}, {tick_ordinal(hash, min_tick), tick_ordinal(hash, max_tick)});
    RowBuffer chunk(host, format_);
    const Row *example = nullptr;
    bool agrees = true;
    for (bool has_more = true; has_more && agrees; chunk.clear()) {
        has_more = reader.read(chunk, file_buffer_size(host, 2));
        for (size_t i = 0; i < chunk.size() && agrees; i++) {
            example = example != nullptr ? example : example_for(chunk[i]);
            agrees = example != nullptr && keys_.equality->equal(*example, chunk[i]);
        }
    }
    chunk.release();
    return agrees;
}

} // namespace temporal::core
