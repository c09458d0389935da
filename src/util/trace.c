/* Writes spans in the Trace Event format, which Perfetto and chrome://tracing read. */
#include "scoria/util/trace.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "scoria/util/file_limit.h"
#include "scoria/util/log.h"

/* Formatting a span takes longer than many spans last, so it is done in batches. */
#define PENDING_CAPACITY 8192
#define THREAD_NAME_BYTES 16
/* Of any one event, and the end of the file after it. */
#define MAX_EVENT_BYTES 256

struct trace_span {
    const char *name;
    uint64_t start_nanoseconds, end_nanoseconds;
    pid_t thread;
};

_Atomic bool trace_is_on;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    FILE *file;
    bool is_full;
    pid_t process;
    uint32_t generation; /* counts the files opened */
    uint32_t pending_count;
    struct trace_span pending[PENDING_CAPACITY];
} trace;

/* Times are in microseconds. Integers keep the host's locale out of the decimal point. */
static void write_time(const char *key, uint64_t nanoseconds)
{
    fprintf(trace.file, ",\"%s\":%" PRIu64 ".%03" PRIu64, key, nanoseconds / 1000,
            nanoseconds % 1000);
}

/* A trace that meets the limit on files ends there. */
static bool has_room_for_event(void)
{
    if (!trace.is_full && !file_may_grow(trace.file, MAX_EVENT_BYTES)) {
        log_message("the trace is incomplete: %s", strerror(errno));
        trace.is_full = true;
    }
    return !trace.is_full;
}

static void write_pending_spans(void)
{
    for (uint32_t i = 0; i < trace.pending_count && has_room_for_event(); i++) {
        const struct trace_span *span = &trace.pending[i];
        fprintf(trace.file, ",\n{\"ph\":\"X\",\"pid\":%d,\"tid\":%d,\"name\":\"%s\"", trace.process,
                span->thread, span->name);
        write_time("ts", span->start_nanoseconds);
        write_time("dur", span->end_nanoseconds - span->start_nanoseconds);
        fputc('}', trace.file);
    }
    trace.pending_count = 0;
}

static void write_name(const char *kind, pid_t thread, const char *name)
{
    fprintf(trace.file,
            "{\"ph\":\"M\",\"pid\":%d,\"tid\":%d,\"name\":\"%s\",\"args\":{\"name\":\"%s\"}}",
            trace.process, thread, kind, name);
}

/* The calling thread's ID. Its name is written the first time. */
static pid_t introduce_thread(void)
{
    static _Thread_local uint32_t introduced_generation;
    static _Thread_local pid_t thread;
    if (introduced_generation == trace.generation)
        return thread;
    introduced_generation = trace.generation;
    thread = gettid();

    char name[THREAD_NAME_BYTES] = "";
    pthread_getname_np(pthread_self(), name, sizeof(name));
    for (char *letter = name; *letter; letter++) {
        if (!isascii(*letter) || iscntrl(*letter) || strchr("\"\\", *letter))
            *letter = '_';
    }
    if (has_room_for_event()) {
        fputs(",\n", trace.file);
        write_name("thread_name", thread, name);
    }
    return thread;
}

void trace_add_span(uint64_t start_nanoseconds, const char *name)
{
    uint64_t end_nanoseconds = clock_nanoseconds();
    pthread_mutex_lock(&lock);
    if (trace.file) {
        trace.pending[trace.pending_count++] =
            (struct trace_span){name, start_nanoseconds, end_nanoseconds, introduce_thread()};
        if (trace.pending_count == PENDING_CAPACITY)
            write_pending_spans();
    }
    pthread_mutex_unlock(&lock);
}

static void start_file(const char *path)
{
    trace.file = file_may_reach(MAX_EVENT_BYTES) ? fopen(path, "we") : NULL;
    trace.is_full = false;
    if (!trace.file) {
        log_message("cannot write the trace to %s: %s", path, strerror(errno));
        return;
    }
    trace.process = getpid();
    trace.generation++;
    fputs("[\n", trace.file);
    write_name("process_name", trace.process, "Scoria");
    trace_is_on = true;
}

void trace_open(const char *path)
{
    pthread_mutex_lock(&lock);
    if (!trace.file)
        start_file(path);
    pthread_mutex_unlock(&lock);
}

__attribute__((destructor)) void trace_close(void)
{
    pthread_mutex_lock(&lock);
    trace_is_on = false;
    if (trace.file) {
        write_pending_spans();
        fputs("\n]\n", trace.file);
        if (fclose(trace.file))
            log_message("the trace is incomplete: %s", strerror(errno));
        trace.file = NULL;
    }
    pthread_mutex_unlock(&lock);
}
