#include "functions/hints.hpp"

#include <string_view>

namespace temporal {

namespace {

using Text = std::string_view;

bool is_in_name(char character)
{
    return isalnum(static_cast<unsigned char>(character)) != 0 || character == '_' || IS_HIGHBIT_SET(character);
}

// A Place is where an error points in the text of a query. The text is not parsed, so a comment in the wrong
// spot can cost a hint.
class Place {
public:
    Place(const char *query, int position)
        : query_(query), offset_(pg_mbcharcliplen(query, static_cast<int>(query_.size()), position - 1))
    {
    }

    // Returns whether a call of the function begins here, with or without a schema.
    bool begins_call_of(Text function) const
    {
        size_t end = offset_;
        while (end < query_.size() && (is_in_name(query_[end]) || strchr(".\" ", query_[end]) != nullptr))
            end++;
        return end < query_.size() && query_[end] == '(' && opens_call_of(function, end);
    }

    // Returns whether this is within the arguments of the function, and at most so many parentheses deep.
    bool is_within(Text function, int levels = INT_MAX) const
    {
        int closed = 0;
        bool quoted = false;
        for (size_t i = offset_; i-- > 0 && levels > 0;) {
            quoted ^= query_[i] == '\'';
            if (quoted)
                continue;
            if (query_[i] == ')')
                closed++;
            else if (query_[i] == '(' && closed > 0)
                closed--;
            else if (query_[i] == '(' && opens_call_of(function, i))
                return true;
            else if (query_[i] == '(')
                levels--;
        }
        return false;
    }

private:
    bool opens_call_of(Text function, size_t parenthesis) const
    {
        size_t end = parenthesis;
        while (end > 0 && (query_[end - 1] == ' ' || query_[end - 1] == '"'))
            end--;
        size_t start = end;
        while (start > 0 && is_in_name(query_[start - 1]))
            start--;
        return end - start == function.size() &&
               pg_strncasecmp(&query_[start], function.data(), end - start) == 0;
    }

    Text query_;
    size_t offset_;
};

struct Usage {
    const char *function;
    // The hint applies only if the argument types in the message contain this, since users may have functions
    // of the same names.
    const char *type;
    const char *hint;
};

constexpr const char *unnest_it = "Add unnest(the multirange) to FROM, and pass its ranges.";

// The first entry that fits the error gives the hint.
constexpr auto usages = std::to_array<Usage>({
    {"valid_time", "multirange", unnest_it},
    {"valid_time", "",
     "Pass ranges of one type, or pairs of bounds of one type: date, timestamp, timestamptz, integer, bigint "
     "or numeric. To convert a range, construct it again: tstzrange(lower(p), upper(p))."},
    {"island", "multirange", unnest_it},
    {"island", "",
     "Pass one range, such as daterange(valid_from, valid_to). The gap is an interval for dates and times, "
     "such as interval '7 days' or $1::interval, and a number for numbers."},
    {"periods", "multirange", unnest_it},
    {"periods", "range",
     "The step is an interval for dates and times, such as interval '7 days' or $1::interval, and a number for "
     "numbers. The origin has the type of a bound, or is a timestamp without time zone if a zone follows."},
    {"duration", "multirange", "Add up its ranges: (SELECT sum(duration(r)) FROM unnest(the multirange) r)."},
    {"fraction", "multirange", unnest_it},
    {"fraction", "range", "Pass two ranges of one type."},
    {"timeline", "multirange", unnest_it},
    {"timeline", "range", "Pass two ranges of one type, and an integer for the width."},
});

const char *hint_on_types(const ErrorData *error, const Place &place)
{
    for (const Usage &usage : usages)
        if (Text(error->message_id).starts_with("function %s") && place.begins_call_of(usage.function) &&
            strstr(error->message, usage.type) != nullptr)
            return psprintf("%s If the types are right, run CREATE EXTENSION temporal_ext or ALTER EXTENSION "
                            "temporal_ext UPDATE, and check search_path.",
                            usage.hint);
    return nullptr;
}

const char *hint_on_keys(const ErrorData *error, const Place &place)
{
    const Text message = error->message_id;
    const char *caveat = "Calls with different parameters differ, even if those are bound to equal values.";
    for (const char *marker : {"valid_time", "island"}) {
        if (message.starts_with(R"(column "%s.%s" must appear in the GROUP BY)") && place.is_within(marker))
            return psprintf("Make %s() a GROUP BY key, by its alias or its position. %s", marker, caveat);
        if (message.starts_with("for SELECT DISTINCT, ORDER BY") && place.begins_call_of(marker))
            return psprintf("Select %s(), and order by its alias or its position. %s", marker, caveat);
    }
    return nullptr;
}

const char *hint_on_literal(const ErrorData *error, const Place &place)
{
    if (error->hint != nullptr || !place.is_within("valid_time", 1))
        return nullptr;
    return "The arguments of valid_time() are all ranges or all bounds, and a literal is read like the others. "
           "Beside ranges, write a window as daterange('2025-01-01', '2025-02-01'); beside bounds, as two "
           "bounds.";
}

using Adviser = const char *(*)(const ErrorData *, const Place &);

Adviser adviser_for(int sqlstate)
{
    switch (sqlstate) {
    case ERRCODE_UNDEFINED_FUNCTION:
    case ERRCODE_AMBIGUOUS_FUNCTION:
        return hint_on_types;
    case ERRCODE_GROUPING_ERROR:
    case ERRCODE_INVALID_COLUMN_REFERENCE:
        return hint_on_keys;
    case ERRCODE_INVALID_TEXT_REPRESENTATION:
    case ERRCODE_INVALID_DATETIME_FORMAT:
        return hint_on_literal;
    default:
        return nullptr;
    }
}

} // namespace

void add_hint(ErrorData *error)
{
    const Adviser advise = adviser_for(error->sqlerrcode);
    // A query in a function has a text and a position of its own.
    const bool is_internal = error->internalpos > 0;
    const char *query = is_internal ? error->internalquery : debug_query_string;
    const int position = is_internal ? error->internalpos : error->cursorpos;
    if (error->elevel != ERROR || advise == nullptr || query == nullptr || position <= 0 ||
        error->message == nullptr || error->message_id == nullptr)
        return;
    if (const char *hint = advise(error, Place(query, position)))
        error->hint = pstrdup(hint);
}

} // namespace temporal
