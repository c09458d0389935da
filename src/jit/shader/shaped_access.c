/*
 * Loads and stores whose lanes lie at known distances from each other. The memory that they touch
 * is covered by a few pieces, each one vector access, and a shuffle sorts the elements into lanes.
 *
 * A piece never reaches below the lowest element of its run or above the highest. What it reads
 * between them is in the same pages as one of those, or at least in the same buffer.
 */
#include "jit/shader/lane_access.h"

#define MAX_PIECES 8
#define MAX_PIECE_BYTES 64U
#define MAX_ELEMENTS (LANES * MAX_RESULTS)

/* Places count elements from the first lane of their run. */
struct piece {
    uint32_t first_lane;
    int64_t start;
};

struct cover {
    uint32_t piece_elements, piece_count;
    struct piece pieces[MAX_ELEMENTS];
};

static int64_t place_of(const struct lane_access *access, uint32_t lane)
{
    return step_within_run(&access->at.shape, lane) / (int64_t)access->element_bytes;
}

static uint32_t run_end(const struct lane_access *access, uint32_t first_lane)
{
    return MIN(first_lane + access->at.shape.run_lanes, access->lane_count);
}

/* The lowest place from `from` on that a run touches, or INT64_MAX. */
static int64_t next_place(const struct lane_access *access, uint32_t first_lane, int64_t from)
{
    int64_t next = INT64_MAX;
    for (uint32_t lane = first_lane; lane < run_end(access, first_lane); lane++) {
        if (place_of(access, lane) + access->count > from)
            next = MIN(next, MAX(place_of(access, lane), from));
    }
    return next;
}

/* False if the run is shorter than a piece. */
static bool cover_run(const struct lane_access *access, uint32_t first_lane, struct cover *cover)
{
    int64_t end = INT64_MIN, length = cover->piece_elements;
    for (uint32_t lane = first_lane; lane < run_end(access, first_lane); lane++)
        end = MAX(end, place_of(access, lane) + access->count);
    int64_t start = next_place(access, first_lane, INT64_MIN);
    if (end - start < length)
        return false;
    for (; start < end; start = next_place(access, first_lane, start + length))
        cover->pieces[cover->piece_count++] = (struct piece){first_lane, MIN(start, end - length)};
    return true;
}

/* The fewest pieces, and of those the smallest. False if an access for each lane is better. */
static bool find_cover(const struct lane_access *access, struct cover *best)
{
    for (uint32_t lane = 0; lane < LANES; lane++) {
        if (step_within_run(&access->at.shape, lane) % (int32_t)access->element_bytes)
            return false;
    }
    best->piece_count = MAX_PIECES + 1;
    for (uint32_t bytes = access->element_bytes; bytes <= MAX_PIECE_BYTES; bytes *= 2) {
        struct cover cover = {bytes / access->element_bytes};
        bool fits = true;
        for (uint32_t first = 0; fits && first < access->lane_count;
             first += access->at.shape.run_lanes)
            fits = cover_run(access, first, &cover);
        if (fits && cover.piece_count < best->piece_count &&
            cover.piece_count * cover.piece_elements <= JIT_MAX_ELEMENTS)
            *best = cover;
    }
    return best->piece_count <= MAX_PIECES;
}

/* Where a piece has a lane's value, or -1. */
static int32_t index_in_piece(const struct lane_access *access, const struct cover *cover,
                              const struct piece *piece, uint32_t lane, uint32_t value)
{
    int64_t index = place_of(access, lane) + value - piece->start;
    bool is_in_run = lane >= piece->first_lane && lane < run_end(access, piece->first_lane);
    return is_in_run && index >= 0 && index < cover->piece_elements ? (int32_t)index : -1;
}

static jit_value piece_address(struct emitter *e, const struct lane_access *access,
                               const struct piece *piece)
{
    return jit_offset_by(e->b, lane_address(e, &access->at, piece->first_lane),
                         (size_t)(piece->start * access->element_bytes));
}

/* Lanes that do not exist are sent to `spare`. */
static struct lane_addresses addresses_by_shape(struct emitter *e, const struct lane_access *access,
                                                jit_value spare)
{
    const struct address *at = &access->at;
    struct lane_addresses addresses;
    jit_value run = NULL;
    for (uint32_t lane = 0; lane < access->lane_count; lane++) {
        if (lane % at->shape.run_lanes == 0)
            run = lane_address(e, at, lane);
        addresses.lanes[lane] =
            jit_offset_by(e->b, run, (size_t)(int64_t)step_within_run(&at->shape, lane));
    }
    for (uint32_t lane = access->lane_count; lane < LANES; lane++)
        addresses.lanes[lane] = spare;
    return addresses;
}

/* All pieces in one vector. */
static jit_value load_pieces(struct emitter *e, const struct lane_access *access,
                             const struct cover *cover)
{
    jit_type type = jit_vector_type(access->element, cover->piece_elements);
    jit_value parts[MAX_PIECES];
    uint32_t count = 0;
    for (; count < cover->piece_count; count++)
        parts[count] =
            read_memory(e, access, type, piece_address(e, access, &cover->pieces[count]), 0);
    while (count & (count - 1))
        parts[count++] = LLVMGetPoison(type);
    return jit_concat(e->b, count, parts);
}

void load_shaped(struct emitter *e, const struct lane_access *access, jit_value *results)
{
    struct cover cover;
    if (!find_cover(access, &cover)) {
        struct lane_addresses addresses = addresses_by_shape(e, access, zeros_to_read(e));
        load_each_lane(e->b, access, &addresses, results);
        return;
    }
    jit_value loaded = load_pieces(e, access, &cover);
    for (uint32_t value = 0; value < access->count; value++) {
        int32_t picks[LANES] = {0};
        for (uint32_t i = cover.piece_count; i-- > 0;) {
            for (uint32_t lane = 0; lane < LANES; lane++) {
                int32_t index = index_in_piece(access, &cover, &cover.pieces[i], lane, value);
                if (index >= 0)
                    picks[lane] = (int32_t)(i * cover.piece_elements) + index;
            }
        }
        results[value] = jit_shuffle(e->b, loaded, NULL, LANES, picks);
    }
}

/* What a store puts in a piece. Where lanes store to one place, the highest wins. */
struct filling {
    int32_t picks[MAX_PIECE_BYTES], is_written[MAX_PIECE_BYTES];
    bool has_gaps;
};

static struct filling fill_piece(const struct lane_access *access, const struct cover *cover,
                                 const struct piece *piece)
{
    struct filling filling = {0};
    for (uint32_t lane = 0; lane < LANES; lane++) {
        for (uint32_t value = 0; value < access->count; value++) {
            int32_t index = index_in_piece(access, cover, piece, lane, value);
            if (index < 0)
                continue;
            filling.picks[index] = (int32_t)(value * LANES + lane);
            filling.is_written[index] = true;
        }
    }
    for (uint32_t i = 0; i < cover->piece_elements; i++)
        filling.has_gaps |= !filling.is_written[i];
    return filling;
}

static bool can_store(const struct builder *b, const struct lane_access *access,
                      const struct cover *cover)
{
    for (uint32_t i = 0; !has_masked_stores(b) && i < cover->piece_count; i++) {
        if (fill_piece(access, cover, &cover->pieces[i]).has_gaps)
            return false;
    }
    return true;
}

void store_shaped(struct emitter *e, const struct lane_access *access, const jit_value *values)
{
    struct builder *b = e->b;
    struct cover cover;
    if (!find_cover(access, &cover) || !can_store(b, access, &cover)) {
        struct lane_addresses addresses =
            addresses_by_shape(e, access, jit_stack_memory(b, MAX_ACCESS_BYTES));
        store_each_lane(b, access, &addresses, values);
        return;
    }
    jit_value vectors[MAX_RESULTS];
    for (uint32_t i = 0; i < MAX_RESULTS; i++)
        vectors[i] = jit_broadcast(b, values[MIN(i, access->count - 1)]);
    jit_value all = jit_concat(b, access->count == 3 ? 4 : access->count, vectors);
    for (uint32_t i = 0; i < cover.piece_count; i++) {
        struct filling filling = fill_piece(access, &cover, &cover.pieces[i]);
        jit_value mask = filling.has_gaps
                             ? jit_int_vector(b->i1, cover.piece_elements, filling.is_written)
                             : NULL;
        jit_store_masked(b, jit_shuffle(b, all, NULL, cover.piece_elements, filling.picks),
                         piece_address(e, access, &cover.pieces[i]), mask);
    }
}
