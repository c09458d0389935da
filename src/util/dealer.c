#include "scoria/util/dealer.h"

#include <stdatomic.h>

#define END_SHIFT 32

void dealer_start(struct dealer *dealer, uint32_t item_count, uint32_t worker_count)
{
    uint32_t hand_count = MIN(MIN(worker_count, MAX_HANDS), item_count);
    dealer->hand_count = hand_count;
    for (uint64_t i = 0; i < hand_count; i++) {
        uint64_t first = i * item_count / hand_count, end = (i + 1) * item_count / hand_count;
        atomic_store_explicit(&dealer->hands[i].items, first | end << END_SHIFT,
                              memory_order_relaxed);
    }
}

static bool take_from(struct hand *hand, bool is_own, uint32_t *item)
{
    uint64_t items = atomic_load_explicit(&hand->items, memory_order_relaxed);
    for (;;) {
        uint32_t first = (uint32_t)items, end = (uint32_t)(items >> END_SHIFT);
        if (first == end)
            return false;
        *item = is_own ? first : end - 1;
        uint64_t rest = is_own ? items + 1 : items - (UINT64_C(1) << END_SHIFT);
        if (atomic_compare_exchange_weak(&hand->items, &items, rest))
            return true;
    }
}

bool dealer_take(struct dealer *dealer, uint32_t worker, uint32_t *item)
{
    for (uint32_t i = 0; i < dealer->hand_count; i++) {
        if (take_from(&dealer->hands[(worker + i) % dealer->hand_count], i == 0, item))
            return true;
    }
    return false;
}
