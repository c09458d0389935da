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
#define PENDING_CAPACITY 65536
#define THREAD_NAME_BYTES 16
/* Of any one event, and the end of the file after it. */
#define MAX_EVENT_BYTES 256

struct trace_event {
    const char *name;
    uint64_t start_nanoseconds, end_nanoseconds;
    pid_t thread;
    uint32_t level; /* of an event that has no end */
};

_Atomic bool trace_is_on;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    FILE *file;
    bool is_full;
    pid_t process;
    uint32_t generation; /* counts the files opened */
    uint32_t pending_count;
    struct trace_event pending[PENDING_CAPACITY];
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

static void write_pending_events(void)
{
    for (uint32_t i = 0; i < trace.pending_count && has_room_for_event(); i++) {
        const struct trace_event *event = &trace.pending[i];
        fprintf(trace.file, ",\n{\"ph\":\"%c\",\"pid\":%d,\"tid\":%d,\"name\":\"%s\"",
                event->end_nanoseconds ? 'X' : 'C', trace.process, event->thread, event->name);
        write_time("ts", event->start_nanoseconds);
        if (event->end_nanoseconds)
            write_time("dur", event->end_nanoseconds - event->start_nanoseconds);
        else
            fprintf(trace.file, ",\"args\":{\"level\":%u}", event->level);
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

static void add_event(struct trace_event event)
{
    pthread_mutex_lock(&lock);
    if (trace.file) {
        event.thread = introduce_thread();
        trace.pending[trace.pending_count++] = event;
        if (trace.pending_count == PENDING_CAPACITY)
            write_pending_events();
    }
    pthread_mutex_unlock(&lock);
}

void trace_add_span(uint64_t start_nanoseconds, const char *name)
{
    add_event((struct trace_event){name, start_nanoseconds, clock_nanoseconds()});
}

void trace_add_level(const char *name, uint32_t level)
{
    add_event((struct trace_event){name, clock_nanoseconds(), .level = level});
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
        write_pending_events();
        fputs("\n]\n", trace.file);
        if (fclose(trace.file))
            log_message("the trace is incomplete: %s", strerror(errno));
        trace.file = NULL;
    }
    pthread_mutex_unlock(&lock);
}
