/* Recording commands into a list, and running them. */
#include "scoria/exec/command_list.h"

#include "exec/executor.h"
#include "scoria/util/cpu.h"
#include "scoria/util/scratch.h"

/* About what a draw and its state take, and how far ahead that memory is asked for. */
#define COMMAND_LINES 4
#define AHEAD_BYTES 2048

void command_list_add(struct command_list *list,
                      void (*run)(struct executor *executor, const void *arguments),
                      const void *arguments, size_t bytes)
{
    struct command *command =
        arena_reserve(&list->arena, sizeof(*command) + bytes, alignof(struct command));
    if (UNLIKELY(!command)) {
        list->out_of_memory = true;
        return;
    }
    /* The workers have read this memory, if the list has run before. */
    for (size_t i = 0; i < COMMAND_LINES; i++)
        prefetch_for_writing((const uint8_t *)command + AHEAD_BYTES + i * CACHE_LINE_BYTES);
    command->next = NULL;
    command->run = run;
    if (bytes)
        memcpy(command->arguments, arguments, bytes);
    *(list->last ? &list->last->next : &list->first) = command;
    list->last = command;
}

void *command_list_copy(struct command_list *list, const void *data, size_t bytes)
{
    void *copy = arena_copy(&list->arena, data, bytes);
    if (UNLIKELY(!copy))
        list->out_of_memory = true;
    return copy;
}

void command_list_run(const struct command_list *list, struct executor *executor)
{
    assert(!list->out_of_memory);
    for (const struct command *command = list->first; command; command = command->next) {
        for (size_t i = 0; i < COMMAND_LINES; i++)
            prefetch_line((const uint8_t *)command + AHEAD_BYTES + i * CACHE_LINE_BYTES);
        command->run(executor, command->arguments);
    }
}

bool command_list_run_on_host(const struct command_list *list)
{
    if (list->out_of_memory)
        return false;
    struct executor alone = {0};
    uint64_t float_mode = cpu_enter_float_mode();
    command_list_run(list, &alone);
    cpu_restore_float_mode(float_mode);
    return !alone.lost;
}

static void run_call(struct executor *executor, const void *arguments)
{
    const struct command_list *const *secondary = arguments;
    if (!executor->lost)
        command_list_run(*secondary, executor);
}

void record_call(struct command_list *list, const struct command_list *secondary)
{
    list->out_of_memory |= secondary->out_of_memory;
    command_list_add(list, run_call, &secondary, sizeof(secondary));
}

void command_list_reset(struct command_list *list)
{
    arena_reset(&list->arena);
    *list = (struct command_list){.arena = list->arena};
}

void command_list_finish(struct command_list *list)
{
    arena_finish(&list->arena);
    command_list_reset(list);
}
