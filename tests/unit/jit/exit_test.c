/* Exits while a thread compiles, and uses the JIT from an exit handler. Only that reports success.
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "jit/cache/compile.h"

/* Long enough for an exit() that does not wait to reach the handler first. */
#define EMIT_MICROSECONDS 200000

static struct jit *jit;
static atomic_bool is_emitting;

static void emit_nothing(struct builder *b, void *context)
{
    (void)b, (void)context;
}

static void require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "it is not true that %s\n", what);
    _exit(EXIT_FAILURE);
}

/* Stands for the destructor of a static object that LLVM makes on first use. */
static void destroy_new_object(void)
{
    require(!is_emitting, "an object outlives the compilation that made it");
}

static void emit_slowly(struct builder *b, void *context)
{
    (void)b, (void)context;
    atexit(destroy_new_object);
    is_emitting = true;
    usleep(EMIT_MICROSECONDS);
    is_emitting = false;
}

static void *compile_slowly(void *context)
{
    struct failure failure;
    jit_code_destroy(
        jit_compile(jit, &(struct jit_module){"slow", emit_slowly, context}, &failure));
    return NULL;
}

static void use_jit_at_exit(void)
{
    require(!is_emitting, "exit() waits for a compilation");
    struct failure failure;
    require(!jit_compile(jit, &(struct jit_module){"late", emit_nothing, NULL}, &failure) &&
                failure.result < 0,
            "a compilation during exit() is an error");
    jit_destroy(jit);
    _exit(EXIT_SUCCESS);
}

int main(void)
{
    atexit(use_jit_at_exit);
    jit = jit_create_for_isa(CPU_ISA_BASELINE);
    struct failure failure;
    struct jit_code *code =
        jit_compile(jit, &(struct jit_module){"early", emit_nothing, NULL}, &failure);
    require(code, "a compilation before exit() succeeds");
    jit_code_destroy(code);

    pthread_t thread;
    require(pthread_create(&thread, NULL, compile_slowly, NULL) == 0, "a thread starts");
    pthread_detach(thread);
    while (!is_emitting)
        usleep(1);
    return EXIT_FAILURE;
}
