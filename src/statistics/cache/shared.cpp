#include "statistics/cache/shared.hpp"

namespace temporal::shared_store {

namespace {

constexpr const char *name = "temporal_ext samples";
constexpr size_t capacity = size_t{32} << 20;
constexpr size_t largest_record = capacity / 8;

// A record is a key with its terminator, followed by a value. An unused slot has a key of no bytes.
struct Slot {
    size_t offset;
    size_t key_size;
    size_t value_size;
    uint32 hash;
};

// Both the slots and the bytes are used as rings, so the store needs no allocator.
struct Store {
    std::array<Slot, 512> slots;
    size_t next_slot;
    size_t next_offset;
    std::array<std::byte, capacity> bytes;
};

Store *store;
LWLock *lock;
shmem_request_hook_type previous_request_hook;
shmem_startup_hook_type previous_startup_hook;

void on_request()
{
    if (previous_request_hook != nullptr)
        previous_request_hook();
    RequestAddinShmemSpace(sizeof(Store));
    RequestNamedLWLockTranche(name, 1);
}

void on_startup()
{
    if (previous_startup_hook != nullptr)
        previous_startup_hook();
    LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
    bool found = false;
    store = static_cast<Store *>(ShmemInitStruct(name, sizeof(Store), &found));
    if (!found)
        memset(store, 0, offsetof(Store, bytes));
    lock = &GetNamedLWLockTranche(name)->lock;
    LWLockRelease(AddinShmemInitLock);
}

uint32 hash_of(const char *key)
{
    return hash_bytes(reinterpret_cast<const unsigned char *>(key), static_cast<int>(strlen(key)));
}

const Slot *slot_of(const char *key)
{
    const uint32 hash = hash_of(key);
    const size_t size = strlen(key) + 1;
    for (const Slot &slot : store->slots)
        if (slot.hash == hash && slot.key_size == size && memcmp(&store->bytes[slot.offset], key, size) == 0)
            return &slot;
    return nullptr;
}

} // namespace

void request()
{
    assert(process_shared_preload_libraries_in_progress);
    previous_request_hook = std::exchange(shmem_request_hook, on_request);
    previous_startup_hook = std::exchange(shmem_startup_hook, on_startup);
}

bool exists()
{
    return store != nullptr;
}

Bytes find(const char *key)
{
    assert(exists());
    Bytes value;
    LWLockAcquire(lock, LW_SHARED);
    if (const Slot *slot = slot_of(key)) {
        auto *copy = static_cast<std::byte *>(palloc(slot->value_size));
        memcpy(copy, &store->bytes[slot->offset + slot->key_size], slot->value_size);
        value = {copy, slot->value_size};
    }
    LWLockRelease(lock);
    return value;
}

void add(const char *key, Bytes value)
{
    assert(exists() && !value.empty());
    const size_t key_size = strlen(key) + 1;
    const size_t size = key_size + value.size();
    if (size > largest_record)
        return;
    LWLockAcquire(lock, LW_EXCLUSIVE);
    // Another session may have built the same value meanwhile.
    if (slot_of(key) == nullptr) {
        const size_t offset = store->next_offset + size <= capacity ? store->next_offset : 0;
        for (Slot &slot : store->slots)
            if (slot.offset < offset + size && offset < slot.offset + slot.key_size + slot.value_size)
                slot = {};
        memcpy(&store->bytes[offset], key, key_size);
        memcpy(&store->bytes[offset + key_size], value.data(), value.size());
        store->slots[store->next_slot] = {offset, key_size, value.size(), hash_of(key)};
        store->next_slot = (store->next_slot + 1) % store->slots.size();
        store->next_offset = offset + size;
    }
    LWLockRelease(lock);
}

} // namespace temporal::shared_store
