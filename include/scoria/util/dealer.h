/*
 * Deals numbered items to workers. Each starts with a hand of consecutive items, so neighbouring
 * items, and the same items of the next pass over an image, stay in one core's cache. A worker
 * whose hand is empty takes from the far end of another's.
 *
 *     for (uint32_t item; dealer_take(&dealer, worker, &item);)
 */
#pragma once

#include "scoria/util/base.h"

/* More workers than this share hands, which keeps the search for the last items short. */
#define MAX_HANDS 16

struct dealer {
    uint32_t hand_count;
    struct hand {
        alignas(
            CACHE_LINE_BYTES) _Atomic uint64_t items; /* the first, and in the high half the end */
    } hands[MAX_HANDS];
};

/* No worker may be taking items meanwhile. */
void dealer_start(struct dealer *dealer, uint32_t item_count, uint32_t worker_count);
/* False if all items have been taken. */
bool dealer_take(struct dealer *dealer, uint32_t worker, uint32_t *item);
