/* Event state and conditional rendering. */
#include "scoria/exec/sync_commands.h"

#include <stdatomic.h>

#include "exec/executor.h"

struct store {
    _Atomic uint64_t *counter;
    uint64_t value;
};

static void run_store(struct executor *executor, const void *arguments)
{
    (void)executor;
    const struct store *store = arguments;
    atomic_store_explicit(store->counter, store->value, memory_order_release);
}

void record_store(struct command_list *list, _Atomic uint64_t *counter, uint64_t value)
{
    command_list_add(list, run_store, &(struct store){counter, value}, sizeof(struct store));
}

struct condition {
    const uint32_t *predicate;
    bool inverted;
};

/* The specification lets the predicate be latched when conditional rendering begins. */
static void run_begin_condition(struct executor *executor, const void *arguments)
{
    const struct condition *condition = arguments;
    executor->condition_fails = (*condition->predicate != 0) == condition->inverted;
}

void record_begin_condition(struct command_list *list, const uint32_t *predicate, bool inverted)
{
    struct condition condition = {predicate, inverted};
    command_list_add(list, run_begin_condition, &condition, sizeof(condition));
}

static void run_end_condition(struct executor *executor, const void *arguments)
{
    (void)arguments;
    executor->condition_fails = false;
}

void record_end_condition(struct command_list *list)
{
    command_list_add(list, run_end_condition, NULL, 0);
}
