/*
 * The compiler that a device owns. It holds the caches of machine code, and the threads that tune
 * hot code. Pass it to compute_program_create and graphics_program_create, and give each worker
 * that runs their code a `shader_thread`. Everything here and in the programs is thread-safe.
 */
#pragma once

#include "scoria/util/digest.h"
#include "scoria/util/failure.h"

struct jit;
/* What compiled code keeps for each worker. Only that worker uses it. */
struct shader_thread;

/* Cheap: LLVM is set up on the first compile. NULL if memory runs out. */
struct jit *jit_create(void);
/* All programs and shader threads are gone by now. */
void jit_destroy(struct jit *jit);

/*
 * True in a process's exit handlers once LLVM may have been destroyed, so that compiling fails.
 * Work that lacks code is then skipped, since programs are least able to handle an error there.
 */
bool jit_has_shut_down(void);

/* The caches also keep facts that are slow to establish. They may forget one at any time. */
void jit_remember(struct jit *jit, struct digest fact);
bool jit_remembers(struct jit *jit, struct digest fact);

/* NULL if memory runs out. */
struct shader_thread *shader_thread_create(struct jit *jit);
void shader_thread_destroy(struct shader_thread *thread);
/* Sampling code is compiled while shaders run. True once that has failed, and results were lost. */
bool shader_thread_has_failed(const struct shader_thread *thread);
