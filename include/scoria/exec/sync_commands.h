/*
 * Commands by which memory steers later commands: setting an event, and conditional rendering.
 * Those that make the queue wait or wake the host are in work_queue.h.
 */
#pragma once

#include "scoria/exec/command_list.h"

/* Sets a counter that the host only polls, so nobody is woken. */
void record_store(struct command_list *list, _Atomic uint64_t *counter, uint64_t value);

/* Until the end command, draws and dispatches run only if the predicate is not 0 (or is, if
 * inverted). */
void record_begin_condition(struct command_list *list, const uint32_t *predicate, bool inverted);
void record_end_condition(struct command_list *list);
