// A SharedFile is a temporary file that one member of a crew writes, and any may read afterwards. It is created
// when it is first written, or opened when it is first read.
#pragma once

#include "pg/base/host.hpp"

namespace temporal {

class SharedFile final : public core::TempFile {
public:
    // A member's files differ in their numbers.
    SharedFile(ServerHost &host, FileSet &set, size_t member, size_t number) : host_(host), set_(set)
    {
        snprintf(name_.data(), name_.size(), "m%zu.f%zu", member, number);
    }

    void write(uint64_t offset, const std::byte *data, size_t size) override
    {
        if (file_ == nullptr)
            file_ = host_.adopt_file(FileSetCreate(&set_, name_.data()));
        file_->write(offset, data, size);
    }

    void read(uint64_t offset, std::byte *data, size_t size) override
    {
        if (file_ == nullptr) {
            const File descriptor = FileSetOpen(&set_, name_.data(), O_RDONLY);
            if (descriptor < 0)
                ereport(ERROR, errcode_for_file_access(),
                        errmsg("could not open a parallel worker's temporary file: %m"));
            file_ = host_.adopt_file(descriptor);
        }
        file_->read(offset, data, size);
    }

    void close() override
    {
        if (file_ != nullptr)
            std::exchange(file_, nullptr)->close();
    }

private:
    ServerHost &host_;
    FileSet &set_;
    std::array<char, 64> name_{};
    core::TempFile *file_ = nullptr;
};

} // namespace temporal
