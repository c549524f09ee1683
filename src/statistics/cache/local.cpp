#include "statistics/cache/local.hpp"

namespace temporal::statistics_cache {

struct detail::Entry {
    dlist_node link;
    MemoryContext context;
    Key key;
    ServerHost *host;
    const void *value = nullptr;
    size_t bytes = 0;
    bool uncommitted = false;
};

namespace {

using detail::Entry;

// A shelf is searched one entry after another, from the one that was used last.
struct Shelf {
    size_t most_bytes;
    size_t most_entries;
    dlist_head entries{};
    size_t count = 0;
    size_t bytes = 0;
};

Shelf lasting{size_t{16} << 20, 256};
Shelf passing{size_t{6} << 20, 48};
MemoryContext memory;
uint64 freed_entries;
size_t uncommitted_entries;

Shelf &shelf_for(const Key &key)
{
    return key.scope == Scope::constants ? passing : lasting;
}

Entry *entry_at(dlist_node *link)
{
    static_assert(offsetof(Entry, link) == 0);
    return reinterpret_cast<Entry *>(link);
}

// The text of a node tells where it stood in its query, which equal() ignores.
char *without_locations(char *text)
{
    constexpr const char *label = ":location ";
    for (char *at = text; (at = strstr(at, label)) != nullptr;) {
        const char *rest = at + strlen(label) + strspn(at + strlen(label), "-0123456789");
        memmove(at, rest, strlen(rest) + 1);
    }
    return text;
}

} // namespace

void trim()
{
    for (Shelf *shelf : {&lasting, &passing})
        while (shelf->bytes > shelf->most_bytes || shelf->count > shelf->most_entries) {
            Entry *oldest = entry_at(dlist_tail_node(&shelf->entries));
            dlist_delete(&oldest->link);
            shelf->count--;
            shelf->bytes -= oldest->bytes;
            uncommitted_entries -= oldest->uncommitted;
            freed_entries++;
            MemoryContextDelete(oldest->context);
        }
}

uint64 generation()
{
    return freed_entries;
}

Node *key_part(uint64 number)
{
    return as_node(makeConst(INT8OID, -1, InvalidOid, sizeof(int64), UInt64GetDatum(number), false, true));
}

Entry *detail::find(const Key &key)
{
    dlist_head *entries = &shelf_for(key).entries;
    for (dlist_node *link = entries->head.next; link != nullptr && link != &entries->head; link = link->next) {
        Entry *entry = entry_at(link);
        if (strcmp(entry->key.kind, key.kind) == 0 && equal(entry->key.nodes, key.nodes)) {
            dlist_move_head(entries, &entry->link);
            return entry;
        }
    }
    return nullptr;
}

Entry *detail::prepare(const Key &key)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "temporal_ext statistic", ALLOCSET_SMALL_SIZES);
    MemoryContextSetIdentifier(context, key.kind);
    MemoryContext caller = MemoryContextSwitchTo(context);
    auto *entry = create<Entry>(
        Entry{{}, context, {key.kind, copy_of(key.nodes), key.scope}, create<ServerHost>(lasting.most_bytes)});
    MemoryContextSwitchTo(caller);
    return entry;
}

void detail::publish(Entry *entry, const void *value)
{
    if (memory == nullptr)
        memory = AllocSetContextCreate(TopMemoryContext, "temporal_ext statistics", ALLOCSET_SMALL_SIZES);
    MemoryContextSetParent(entry->context, memory);
    entry->value = value;
    entry->bytes = MemoryContextMemAllocated(entry->context, true);
    Shelf &shelf = shelf_for(entry->key);
    dlist_push_head(&shelf.entries, &entry->link);
    shelf.count++;
    shelf.bytes += entry->bytes;
    uncommitted_entries += entry->uncommitted;
}

ServerHost &detail::host_of(Entry *entry)
{
    return *entry->host;
}

const void *detail::value_of(const Entry *entry)
{
    return entry->value;
}

const char *detail::shared_key_of(const Entry *entry)
{
    if (entry->key.scope != Scope::server || !shared_store::exists())
        return nullptr;
    return psprintf("%u %s %s", MyDatabaseId, entry->key.kind,
                    without_locations(nodeToString(entry->key.nodes)));
}

// Values are built from other entries, which may date from a transaction that wrote and was rolled back.
bool detail::sees_only_committed_rows()
{
    return !TransactionIdIsValid(GetTopTransactionIdIfAny()) && uncommitted_entries == 0;
}

void detail::mark_uncommitted(Entry *entry)
{
    entry->uncommitted = true;
}

} // namespace temporal::statistics_cache
