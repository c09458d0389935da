/* Copying and filling runs of bytes. */
#include <wchar.h>

#include "exec/executor.h"
#include "exec/transfer/bands.h"
#include "scoria/exec/transfer_commands.h"
#include "scoria/util/sparse_range.h"
#include "scoria/util/trace.h"

struct buffer_write {
    uint8_t *destination;
    size_t bytes;
    const uint8_t *source; /* NULL to repeat `word` */
    uint32_t word;
};

_Static_assert(sizeof(wchar_t) == sizeof(uint32_t), "wmemset fills with 32-bit words");

static void write_piece(void *context, uint32_t piece, uint32_t worker)
{
    (void)worker;
    const struct buffer_write *write = context;
    size_t offset = piece * PIECE_BYTES;
    size_t bytes = MIN(write->bytes - offset, PIECE_BYTES);
    void *destination = write->destination + offset;

    uint64_t start = trace_begin();
    if (write->source)
        memcpy(destination, write->source + offset, bytes);
    else
        wmemset(destination, (wchar_t)write->word, bytes / sizeof(write->word));
    sparse_discard(destination, bytes);
    trace_end(start, "write buffer");
}

static void run_write(struct executor *executor, const void *arguments)
{
    struct buffer_write write = *(const struct buffer_write *)arguments;
    pool_for(executor->pool, divide_up(write.bytes, PIECE_BYTES), write_piece, &write);
}

void record_buffer_copy(struct command_list *list, void *destination, const void *source,
                        size_t bytes)
{
    struct buffer_write write = {destination, bytes, .source = source};
    command_list_add(list, run_write, &write, sizeof(write));
}

void record_buffer_fill(struct command_list *list, void *destination, size_t word_count,
                        uint32_t word)
{
    assert((uintptr_t)destination % sizeof(word) == 0);
    struct buffer_write write = {destination, word_count * sizeof(word), .word = word};
    command_list_add(list, run_write, &write, sizeof(write));
}
