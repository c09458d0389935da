/* Decorations and decoration groups. */
#include "spirv/translator.h"

void spv_merge_decorations(struct decorations *into, const struct decorations *from)
{
    into->present |= from->present;
    for_each_bit(which, from->present & low_bits(DECOR_LITERAL_COUNT))
        into->literals[which] = from->literals[which];
}

const struct decorations *spv_decorations(struct translator *t, uint32_t id)
{
    static const struct decorations none;
    const struct decorations *decorations = spv_id(t, id)->decorations;
    return decorations ? decorations : &none;
}

/* The decoration that starts at `operand`; empty if it is one that does not matter. */
static struct decorations read_decoration(struct translator *t, uint32_t operand)
{
    static const SpvDecoration known[] = {
#define X(name, spirv_name) SpvDecoration##spirv_name,
        DECORATIONS_WITH_LITERAL(X) DECORATIONS_WITHOUT_LITERAL(X)
#undef X
    };
    struct decorations decorations = {0};
    uint32_t decoration = spv_word(t, operand);
    for (uint32_t which = 0; which < ARRAY_LENGTH(known); which++) {
        if (known[which] != decoration)
            continue;
        decorations.present = 1U << which;
        if (which < DECOR_LITERAL_COUNT)
            decorations.literals[which] = spv_word(t, operand + 1);
    }
    return decorations;
}

static void decorate(struct translator *t, uint32_t id, struct decorations added)
{
    struct definition *target = spv_id(t, id);
    if (!added.present)
        return;
    if (!target->decorations)
        target->decorations = SPV_NEW(t, struct decorations);
    spv_merge_decorations(target->decorations, &added);
}

static void decorate_member(struct translator *t, uint32_t id, uint32_t member,
                            struct decorations added)
{
    struct definition *target = spv_id(t, id);
    if (!added.present)
        return;
    struct member_decorations *entry = SPV_NEW(t, struct member_decorations);
    *entry = (struct member_decorations){target->member_decorations, member, added};
    target->member_decorations = entry;
}

bool spv_declare_decoration(struct translator *t)
{
    switch (t->now.opcode) {
    case SpvOpDecorate:
        decorate(t, spv_word(t, 0), read_decoration(t, 1));
        return true;
    case SpvOpMemberDecorate:
        decorate_member(t, spv_word(t, 0), spv_word(t, 1), read_decoration(t, 2));
        return true;
    case SpvOpGroupDecorate:
        for (uint32_t i = 1; i < t->now.operand_count; i++)
            decorate(t, spv_word(t, i), *spv_decorations(t, spv_word(t, 0)));
        return true;
    case SpvOpGroupMemberDecorate:
        for (uint32_t i = 1; i < t->now.operand_count; i += 2) {
            decorate_member(t, spv_word(t, i), spv_word(t, i + 1),
                            *spv_decorations(t, spv_word(t, 0)));
        }
        return true;
    case SpvOpDecorationGroup:
    case SpvOpDecorateId:
    case SpvOpDecorateString:
    case SpvOpMemberDecorateString:
        return true;
    default:
        return false;
    }
}
