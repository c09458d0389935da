/*
 * Recorded work. A command is a function and a copy of its arguments, and a list runs its commands
 * in order on the queue's thread.
 *
 * The API layer fills a list through the record_* functions of the other headers in this folder,
 * one for each family of commands. It then hands the list to a work queue: see work_queue.h.
 */
#pragma once

#include "scoria/util/arena.h"

struct executor;

struct command {
    struct command *next;
    void (*run)(struct executor *executor, const void *arguments);
    alignas(16) uint8_t arguments[];
};

/* A zeroed list is empty. Running a list does not change it. */
struct command_list {
    struct arena arena; /* also for whatever the commands point to */
    struct command *first, *last;
    bool out_of_memory; /* something was dropped: the list must not run */
};

/* Appends a command with a copy of its arguments. */
void command_list_add(struct command_list *list,
                      void (*run)(struct executor *executor, const void *arguments),
                      const void *arguments, size_t bytes);
/* A 16-byte aligned copy that lives as long as the commands. NULL sets `out_of_memory`. */
void *command_list_copy(struct command_list *list, const void *data, size_t bytes);
/* Runs `secondary` at this point, unless the device is lost. It is not copied. */
void record_call(struct command_list *list, const struct command_list *secondary);
void command_list_run(const struct command_list *list, struct executor *executor);
/* Runs a list of image copies on the caller's thread alone. False if memory has run out. */
bool command_list_run_on_host(const struct command_list *list);
/* Empties the list and keeps its memory. */
void command_list_reset(struct command_list *list);
void command_list_finish(struct command_list *list);
