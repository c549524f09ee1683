// How many granules OIP should have: section 6.2 of its paper, derived anew for probes that come one by one.
//
// The paper's equation 1 weighs partition accesses against false hits. It counts an access for each pair of
// relevant partitions, of which there are about k² a side. A probe of ours takes all partitions with one j in
// a single access to their branch, and only if one of them has a partner. Its false hits all lie in the branch
// of the granule in which it starts:
//
//     granules   |     s     |           |           |
//     probe              |-|
//     a        |-----------------------------|            an access to another branch
//     b         |----------|                              the first row of branch s that reaches the probe
//     c           |--|                                    a false hit, since it lies behind b
//
// So accesses grow with k, not k², and no further than to the number of partners. The best k is therefore
// several times the paper's. Where the paper takes the longest row, we take the length of a typical partner.
#pragma once

#include <cstdint>

namespace temporal::core {

// Describes one group. Lengths are fractions of its time range.
struct OipWork {
    double probe_rows;
    double build_rows;
    double probe_length; // This is the mean.
    double depth;        // So many build rows are valid at an instant.
    double valid_length; // Those rows are so long on average, which makes it the paper's λ.

    // These two are for one probe, and take the places of the paper's APA and AFR.
    double accesses(double granules) const;
    double false_hits(double granules) const;
    // Returns the nanoseconds that depend on the number of granules, for all probes: the paper's equation 1.
    double time(double granules) const;
    // Returns the number with the least time, within a factor of two: the paper's equation 2.
    uint32_t best_granules() const;
};

} // namespace temporal::core
