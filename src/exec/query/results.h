/* The words of one query. */
#pragma once

#include "scoria/exec/query.h"

enum query_word {
    QUERY_AVAILABLE,
    QUERY_FIRST_VALUE,
};

uint32_t query_value_count(const struct query_range *range);
_Atomic uint64_t *query_words(const struct query_range *range, uint32_t query);
