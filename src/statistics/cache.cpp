#include "statistics/cache.hpp"

namespace temporal::statistics_cache {

struct detail::Entry {
    dlist_node link;
    MemoryContext context;
    List *key;
    ServerHost *host;
    const void *value;
    size_t bytes;
};

namespace {

using detail::Entry;

constexpr size_t most_bytes = size_t{16} << 20;
constexpr size_t most_entries = 256; // they are searched one by one

struct Cache {
    MemoryContext context;
    dlist_head entries; // the last used first
    size_t count;
    size_t bytes;
} cache;

Entry *entry_at(dlist_node *link)
{
    static_assert(offsetof(Entry, link) == 0);
    return reinterpret_cast<Entry *>(link);
}

} // namespace

void trim()
{
    while (cache.bytes > most_bytes || cache.count > most_entries) {
        Entry *oldest = entry_at(dlist_tail_node(&cache.entries));
        dlist_delete(&oldest->link);
        cache.count--;
        cache.bytes -= oldest->bytes;
        MemoryContextDelete(oldest->context);
    }
}

Node *key_part(uint64 number)
{
    return as_node(makeConst(INT8OID, -1, InvalidOid, sizeof(int64), UInt64GetDatum(number), false, true));
}

Entry *detail::find(List *key)
{
    const dlist_node *end = &cache.entries.head;
    for (dlist_node *link = end->next; link != nullptr && link != end; link = link->next) {
        if (Entry *entry = entry_at(link); equal(entry->key, key)) {
            dlist_move_head(&cache.entries, &entry->link);
            return entry;
        }
    }
    return nullptr;
}

Entry *detail::prepare(List *key)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "temporal_ext statistic", ALLOCSET_SMALL_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    auto *entry = create<Entry>(Entry{{}, context, copy_of(key), create<ServerHost>(most_bytes), nullptr, 0});
    MemoryContextSwitchTo(caller);
    return entry;
}

void detail::publish(Entry *entry, const void *value)
{
    if (cache.context == nullptr)
        cache.context =
            AllocSetContextCreate(TopMemoryContext, "temporal_ext statistics", ALLOCSET_SMALL_SIZES);
    MemoryContextSetParent(entry->context, cache.context);
    entry->value = value;
    entry->bytes = MemoryContextMemAllocated(entry->context, true);
    dlist_push_head(&cache.entries, &entry->link);
    cache.count++;
    cache.bytes += entry->bytes;
}

ServerHost &detail::host_of(Entry *entry)
{
    return *entry->host;
}

const void *detail::value_of(const Entry *entry)
{
    return entry->value;
}

} // namespace temporal::statistics_cache
