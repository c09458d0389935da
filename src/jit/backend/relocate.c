#include "jit/backend/relocate.h"

#include <elf.h>

static bool fits(int64_t value, uint32_t bits)
{
    return value >= -(INT64_C(1) << (bits - 1)) && value < INT64_C(1) << (bits - 1);
}

static int64_t distance_to(const struct relocation *r, uintptr_t address)
{
    return (int64_t)(address + r->addend - (uintptr_t)r->place);
}

static uintptr_t callee(const struct relocation *r)
{
    return r->stub ? (uintptr_t)r->stub->jump : r->symbol;
}

static bool put_distance(const struct relocation *r, uintptr_t address)
{
    int64_t distance = distance_to(r, address);
    memcpy(r->place, &(int32_t){(int32_t)distance}, sizeof(int32_t));
    return fits(distance, 32);
}

static bool put_address(const struct relocation *r)
{
    memcpy(r->place, &(uint64_t){r->symbol + r->addend}, sizeof(uint64_t));
    return true;
}

#if defined(__x86_64__)

struct stub stub_for(const void *target)
{
    /* jmp *2(%rip), and two bytes of padding */
    return (struct stub){{0x000225ff, 0xcccc0000}, (uintptr_t)target};
}

bool relocate(const struct relocation *r)
{
    switch (r->type) {
    case R_X86_64_64:
        return put_address(r);
    case R_X86_64_PC32:
        return put_distance(r, r->symbol);
    case R_X86_64_PLT32:
        return put_distance(r, callee(r));
    case R_X86_64_GOTPCREL:
    case R_X86_64_GOTPCRELX:
    case R_X86_64_REX_GOTPCRELX:
        return r->stub && put_distance(r, (uintptr_t)&r->stub->target);
    default:
        return false;
    }
}

#elif defined(__aarch64__)

#define PAGE_BITS 12

struct stub stub_for(const void *target)
{
    /* ldr x16, .+8; br x16 */
    return (struct stub){{0x58000050, 0xd61f0200}, (uintptr_t)target};
}

static void put_field(const struct relocation *r, int64_t value, uint32_t first_bit, uint32_t bits)
{
    uint32_t instruction;
    memcpy(&instruction, r->place, sizeof(instruction));
    instruction |= ((uint32_t)value & low_bits(bits)) << first_bit;
    memcpy(r->place, &instruction, sizeof(instruction));
}

static bool put_branch(const struct relocation *r)
{
    int64_t instructions = distance_to(r, callee(r)) / 4;
    put_field(r, instructions, 0, 26);
    return fits(instructions, 26);
}

static bool put_page(const struct relocation *r, uintptr_t address)
{
    int64_t pages =
        (int64_t)(((address + r->addend) >> PAGE_BITS) - ((uintptr_t)r->place >> PAGE_BITS));
    put_field(r, pages, 29, 2);
    put_field(r, pages >> 2, 5, 19);
    return fits(pages, 21);
}

/* A load counts its offset in units of its own size. */
static bool put_page_offset(const struct relocation *r, uintptr_t address, uint32_t unit_bytes)
{
    put_field(r, (int64_t)((address + r->addend) & low_bits(PAGE_BITS)) / unit_bytes, 10,
              PAGE_BITS);
    return true;
}

bool relocate(const struct relocation *r)
{
    switch (r->type) {
    case R_AARCH64_ABS64:
        return put_address(r);
    case R_AARCH64_PREL32:
        return put_distance(r, r->symbol);
    case R_AARCH64_CALL26:
    case R_AARCH64_JUMP26:
        return put_branch(r);
    case R_AARCH64_ADR_PREL_PG_HI21:
        return put_page(r, r->symbol);
    case R_AARCH64_ADR_GOT_PAGE:
        return r->stub && put_page(r, (uintptr_t)&r->stub->target);
    case R_AARCH64_LD64_GOT_LO12_NC:
        return r->stub && put_page_offset(r, (uintptr_t)&r->stub->target, 8);
    case R_AARCH64_ADD_ABS_LO12_NC:
    case R_AARCH64_LDST8_ABS_LO12_NC:
        return put_page_offset(r, r->symbol, 1);
    case R_AARCH64_LDST16_ABS_LO12_NC:
        return put_page_offset(r, r->symbol, 2);
    case R_AARCH64_LDST32_ABS_LO12_NC:
        return put_page_offset(r, r->symbol, 4);
    case R_AARCH64_LDST64_ABS_LO12_NC:
        return put_page_offset(r, r->symbol, 8);
    case R_AARCH64_LDST128_ABS_LO12_NC:
        return put_page_offset(r, r->symbol, 16);
    default:
        return false;
    }
}

#else
#error "Scoria links code for x86-64 and AArch64 only"
#endif
