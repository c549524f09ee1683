// Gives the core a memory context, temporary files and interrupts inside the server.
#pragma once

#include "core/base/host.hpp"
#include "pg/base/server.hpp"

namespace temporal {

class ServerHost final : public core::Host {
public:
    // The host's memory context is a child of the current one.
    explicit ServerHost(size_t budget);

    MemoryContext context() const { return context_; }

    core::TempFile *create_file() override;
    // Takes charge of a file that is already open.
    core::TempFile *adopt_file(File descriptor);

    // Frees all memory and closes all files. After an error, the server does so.
    void reset();

private:
    class ServerFile;

    void *reallocate(void *block, size_t size) override;
    void interrupt() override;

    MemoryContext context_;
    void *spare_ = nullptr; // This large block was freed, and is kept for the next large request.
    ServerFile *files_ = nullptr;
};

// Makes it cheap for this process to take a few megabytes and free them again, many times over.
void prepare_heap_for_parts();

} // namespace temporal
