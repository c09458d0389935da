/* The ELF relocations that LLVM's position-independent code has, for this CPU. */
#pragma once

#include "scoria/util/base.h"

/* Stands in for a symbol that may be far away: as a jump to it, and as its entry in the GOT. */
struct stub {
    uint32_t jump[2];
    uintptr_t target;
};

struct stub stub_for(const void *target);

struct relocation {
    uint32_t type;
    uint8_t *place;
    uintptr_t symbol;
    const struct stub *stub; /* NULL for a local symbol */
    int64_t addend;
};

/* False if the type is unknown, or the symbol is out of its reach. */
bool relocate(const struct relocation *relocation);
