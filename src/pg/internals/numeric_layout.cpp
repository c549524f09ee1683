#include "pg/internals/numeric_layout.hpp"

namespace temporal {

using core::Decimal;

namespace {

// A numeric in the short format is a header of 16 bits and then digits of base 10,000, the highest first. The
// weight is the power of the base that the first digit stands for.
constexpr uint16 format_mask = 0xC000;
constexpr uint16 short_format = 0x8000;
constexpr uint16 negative = 0x2000;
constexpr int scale_shift = 7;
constexpr uint16 scale_mask = 0x3F;
constexpr uint16 weight_mask = 0x7F; // The weight is in two's complement.

constexpr int base = 10000;
constexpr int base_digits = 4;
constexpr int fraction_places = Decimal::max_scale / base_digits;
static_assert(Decimal::max_scale % base_digits == 0);

} // namespace

std::optional<Decimal> decimal_of(Datum numeric)
{
    const char *stored = DatumGetPointer(numeric);
    if (VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored))
        return std::nullopt;
    const auto word_at = [&](size_t place) {
        uint16 word;
        memcpy(&word, VARDATA_ANY(stored) + place * sizeof(word), sizeof(word));
        return word;
    };
    const uint16 header = word_at(0);
    const int digits = static_cast<int>(VARSIZE_ANY_EXHDR(stored) / sizeof(uint16)) - 1;
    const int display_scale = header >> scale_shift & scale_mask;
    const int weight = static_cast<int8>(header << 1) >> 1;
    const int scale = std::clamp(base_digits * (digits - 1 - weight), 0, display_scale);
    // The digits, read as one integer, must be shifted left by this many decimal places to give the units.
    const int shift = scale + base_digits * (weight + 1 - digits);
    if ((header & format_mask) != short_format || shift <= -base_digits ||
        base_digits * digits + shift >= static_cast<int>(core::powers_of_ten.size()))
        return std::nullopt;

    // The last digit may reach beyond the scale, with zeros.
    int64 units = 0;
    for (int i = 1; i < digits; i++)
        units = units * base + word_at(i);
    const int last = digits > 0 ? word_at(digits) : 0;
    units = shift >= 0 ? (units * base + last) * core::powers_of_ten[shift]
                       : units * core::powers_of_ten[base_digits + shift] +
                             last / static_cast<int>(core::powers_of_ten[-shift]);
    return Decimal{(header & negative) != 0 ? -units : units, scale, display_scale}.fitted();
}

Datum make_numeric(core::Int128 finest_units, int scale)
{
    assert(scale >= 0 && scale <= Decimal::max_display_scale);
    // The digits are found from the lowest, and in 64 bits as soon as they fit.
    std::array<uint16, 12> digits{};
    int count = 0;
    constexpr uint64 four_digits = uint64{base} * base * base * base;
    auto magnitude = static_cast<unsigned __int128>(finest_units < 0 ? -finest_units : finest_units);
    for (; magnitude > UINT64_MAX; magnitude /= four_digits)
        for (uint64 low = magnitude % four_digits, i = 0; i < 4; i++, low /= base)
            digits[count++] = low % base;
    for (auto rest = static_cast<uint64>(magnitude); rest > 0; rest /= base)
        digits[count++] = rest % base;

    int lowest = 0;
    while (lowest < count && digits[lowest] == 0)
        lowest++;
    const size_t size = VARHDRSZ + sizeof(uint16) * (1 + count - lowest);
    auto *numeric = static_cast<varlena *>(palloc(size));
    SET_VARSIZE(numeric, size);
    auto *words = reinterpret_cast<uint16 *>(VARDATA(numeric));
    const int weight = count > 0 ? count - 1 - fraction_places : 0;
    words[0] = short_format | (finest_units < 0 ? negative : 0) | scale << scale_shift | (weight & weight_mask);
    std::reverse_copy(digits.begin() + lowest, digits.begin() + count, words + 1);
    return PointerGetDatum(numeric);
}

[[gnu::flatten]] Datum to_decimal_form(Datum numeric)
{
    const std::optional<Decimal> decimal = decimal_of(numeric);
    return decimal ? decimal->pack() : PointerGetDatum(PG_DETOAST_DATUM(numeric));
}

Datum from_decimal_form(Datum word)
{
    if (!Decimal::is_packed(word))
        return word;
    const Decimal decimal = Decimal::unpack(word);
    return make_numeric(decimal.finest_units(), decimal.display_scale);
}

} // namespace temporal
