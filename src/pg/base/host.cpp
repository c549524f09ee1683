#include "pg/base/host.hpp"

#include <sys/mman.h>
#include <unistd.h>

namespace temporal {

// The core reads and writes in large blocks of its own, so a BufFile would only add a copy.
class ServerHost::ServerFile final : public core::TempFile {
public:
    void write(uint64_t offset, const std::byte *data, size_t size) override
    {
        char *bytes = const_cast<char *>(reinterpret_cast<const char *>(data));
        for (size_t done = 0; done < size;) {
            errno = 0;
            const auto written = FileWrite(descriptor, bytes + done, portion(size - done),
                                           static_cast<off_t>(offset + done), WAIT_EVENT_BUFFILE_WRITE);
            if (written <= 0)
                ereport(ERROR, errcode_for_file_access(),
                        errmsg("could not write to temporary file \"%s\": %m", FilePathName(descriptor)));
            done += written;
        }
        pgBufferUsage.temp_blks_written += blocks_begun(offset, size);
    }

    void read(uint64_t offset, std::byte *data, size_t size) override
    {
        for (size_t done = 0; done < size;) {
            errno = EIO; // A file that ends too soon sets no errno.
            const auto got = FileRead(descriptor, reinterpret_cast<char *>(data) + done, portion(size - done),
                                      static_cast<off_t>(offset + done), WAIT_EVENT_BUFFILE_READ);
            if (got <= 0)
                ereport(ERROR, errcode_for_file_access(),
                        errmsg("could not read from temporary file \"%s\": %m", FilePathName(descriptor)));
            done += got;
        }
        pgBufferUsage.temp_blks_read += blocks_begun(offset, size);
    }

    void close() override
    {
        if (descriptor >= 0)
            FileClose(std::exchange(descriptor, -1));
    }

    File descriptor = -1;
    ServerFile *next = nullptr;

private:
    static int portion(size_t size) { return static_cast<int>(std::min<size_t>(size, 1 << 30)); }

    static int64 blocks_begun(uint64_t offset, size_t size)
    {
        return static_cast<int64>((offset + size + BLCKSZ - 1) / BLCKSZ - (offset + BLCKSZ - 1) / BLCKSZ);
    }
};

namespace {

constexpr size_t large_block = 4 << 20;

// Page faults and TLB misses on large arrays cost as much as sorting them.
void ask_for_huge_pages([[maybe_unused]] void *block, [[maybe_unused]] size_t size)
{
#ifdef MADV_HUGEPAGE
    if (size >= large_block) {
        const size_t into_page = reinterpret_cast<uintptr_t>(block) % sysconf(_SC_PAGESIZE);
        madvise(static_cast<char *>(block) - into_page, size + into_page, MADV_HUGEPAGE);
    }
#endif
}

} // namespace

// The allocator of glibc gives freed memory back to the system, and the next part would pay for fresh pages.
// But once it has freed a large block, it serves smaller ones from its heap and keeps twice as much there. So
// the second block is the stretch of heap that the parts will use.
void prepare_heap_for_parts()
{
    // A server with assertions overwrites what is freed, which would take longer than a small query does.
#ifndef CLOBBER_FREED_MEMORY
    for (const size_t size : {16 << 20, 15 << 20}) {
        if (void *block = palloc_extended(size, MCXT_ALLOC_NO_OOM)) {
            ask_for_huge_pages(block, size);
            pfree(block);
        }
    }
#endif
}

ServerHost::ServerHost(size_t budget)
    : Host(budget, &InterruptPending),
      context_(AllocSetContextCreate(CurrentMemoryContext, "temporal_ext rows", ALLOCSET_START_SMALL_SIZES))
{
}

void *ServerHost::reallocate(void *block, size_t size)
{
    // The system clears each page that it hands out, so one sort passes its scratch space on to the next.
    if (size == 0) {
        if (GetMemoryChunkSpace(block) >= large_block)
            block = std::exchange(spare_, block);
        if (block != nullptr)
            pfree(block);
        return nullptr;
    }
    if (size >= large_block && block == nullptr)
        block = std::exchange(spare_, nullptr);
    else if (spare_ != nullptr && memory.now + size + GetMemoryChunkSpace(spare_) > budget())
        pfree(std::exchange(spare_, nullptr));
    block = block == nullptr ? MemoryContextAllocHuge(context_, size) : repalloc_huge(block, size);
    ask_for_huge_pages(block, size);
    return block;
}

void ServerHost::interrupt()
{
    CHECK_FOR_INTERRUPTS();
}

core::TempFile *ServerHost::create_file()
{
    PrepareTempTablespaces();
    return adopt_file(OpenTemporaryFile(false));
}

core::TempFile *ServerHost::adopt_file(File descriptor)
{
    ServerFile *file = files_;
    while (file != nullptr && file->descriptor >= 0)
        file = file->next;
    if (file == nullptr) {
        file = create<ServerFile>();
        file->next = std::exchange(files_, file);
    }
    file->descriptor = descriptor;
    return file;
}

void ServerHost::reset()
{
    for (; files_ != nullptr; files_ = files_->next)
        files_->close();
    MemoryContextReset(context_);
    spare_ = nullptr;
    memory.now = disk.now = 0;
}

} // namespace temporal
