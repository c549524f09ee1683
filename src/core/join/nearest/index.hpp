// What the two indexes of a nearest join have in common.
//
// An index numbers the build rows by key and then by start. The rows that start no later than a probe ends are
// then found by one binary search. To find those among them that reach the probe, there is a tree: level 0 has
// the last tick of each row, and each level above has the greatest of every 16 values below it.
//
//     level 1                  40                        90
//     level 0     3  9  40  7  ...  12      20  90  21  ...  33     35  38
//
// A search for a row that reaches tick 50 passes over the first 16 rows in one step. Only whole blocks have a
// value above them, so the tree can be written from left to right.
#pragma once

#include "core/join/nearest/spec.hpp"

namespace temporal::core {

inline constexpr int reach_bits = 4;
inline constexpr int reach_levels = 10;
// An index locates at most so many probes at a time.
inline constexpr size_t most_located = 64;

// An Entry says how far a build row reaches, and how far those before it in its group do.
struct Entry {
    Tick last;
    Tick earlier_last;
};

// A Place says where a probe stands among the rows of its key, which have the numbers from begin up to end.
struct Place {
    uint64_t begin = 0;
    uint64_t end = 0;
    uint64_t later = 0; // This is the first of them that starts after the tick that was looked for.
};

// Works out the levels of the tree above level 0.
class ReachWriter {
public:
    ReachWriter() { greatest_.fill(min_tick); }

    // Takes the last tick of the next row, and calls write(level, tick) for each block that it completes.
    template <typename Write>
    void add(Tick last, Write write)
    {
        greatest_[1] = std::max(greatest_[1], last);
        uint64_t blocks = ++rows_;
        for (int level = 1; level < reach_levels && blocks % (1 << reach_bits) == 0; level++) {
            write(level, greatest_[level]);
            greatest_[level + 1] = std::max(greatest_[level + 1], std::exchange(greatest_[level], min_tick));
            blocks >>= reach_bits;
        }
    }

private:
    std::array<Tick, reach_levels + 1> greatest_;
    uint64_t rows_ = 0;
};

// Returns one more than the number of the last row from begin up to end that reaches the tick, or else begin.
template <typename Index>
uint64_t end_of_reaching(Index &index, uint64_t begin, uint64_t end, Tick tick)
{
    for (int level = 0; end > begin;) {
        const int bits = level * reach_bits;
        if (index.reach(level, (end >> bits) - 1) < tick) {
            end -= uint64_t{1} << bits;
            level += level + 1 < reach_levels && (end >> bits) % (1 << reach_bits) == 0;
        } else if (level-- == 0) {
            return end;
        }
    }
    return begin;
}

// Returns the number of the first row from begin up to end that reaches the tick, or else end.
template <typename Index>
uint64_t first_reaching(Index &index, uint64_t begin, uint64_t end, Tick tick)
{
    for (int level = 0; begin < end;) {
        const int bits = level * reach_bits;
        if (begin + (uint64_t{1} << bits) <= end && index.reach(level, begin >> bits) < tick) {
            begin += uint64_t{1} << bits;
            level += level + 1 < reach_levels && (begin >> bits) % (1 << reach_bits) == 0;
        } else if (level-- == 0) {
            return begin;
        }
    }
    return end;
}

// Returns the first number from begin up to end that is not too early, or else end. The steps double as they
// lead away from the guess, so a good guess makes the search short.
template <typename IsEarly>
uint64_t search_from(uint64_t guess, uint64_t begin, uint64_t end, IsEarly is_early)
{
    guess = std::clamp(guess, begin, end);
    if (guess < end && is_early(guess)) {
        begin = guess + 1;
        for (uint64_t step = 1; begin + step <= end; step *= 2) {
            if (!is_early(begin + step - 1)) {
                end = begin + step - 1;
                break;
            }
            begin += step;
        }
    } else {
        end = guess;
        for (uint64_t step = 1; begin + step <= end; step *= 2) {
            if (is_early(end - step)) {
                begin = end - step + 1;
                break;
            }
            end -= step;
        }
    }
    while (begin < end) {
        const uint64_t middle = begin + (end - begin) / 2;
        if (is_early(middle))
            begin = middle + 1;
        else
            end = middle;
    }
    return begin;
}

} // namespace temporal::core
