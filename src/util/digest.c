#include "scoria/util/digest.h"

#include <link.h>
#include <pthread.h>
#include <xxhash.h>

struct digest hasher_digest(const struct hasher *hasher)
{
    XXH128_hash_t hash =
        XXH3_128bits(hasher, offsetof(struct hasher, pending) + hasher->pending_bytes);
    return (struct digest){{hash.low64, hash.high64}};
}

void hasher_add(struct hasher *hasher, const void *data, size_t bytes)
{
    for (const uint8_t *next = data; bytes;) {
        if (hasher->pending_bytes == sizeof(hasher->pending)) {
            hasher->so_far = hasher_digest(hasher);
            hasher->pending_bytes = 0;
        }
        size_t taken = MIN(bytes, sizeof(hasher->pending) - hasher->pending_bytes);
        memcpy(hasher->pending + hasher->pending_bytes, next, taken);
        hasher->pending_bytes += taken;
        next += taken;
        bytes -= taken;
    }
}

static struct digest own_build;

static bool holds_address(const struct dl_phdr_info *object, uintptr_t address)
{
    for (uint32_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD &&
            address - object->dlpi_addr - segment->p_vaddr < segment->p_memsz)
            return true;
    }
    return false;
}

/* The notes include the build ID, which is the linker's hash of the whole library. */
static int hash_own_notes(struct dl_phdr_info *object, size_t info_bytes, void *hasher)
{
    (void)info_bytes;
    if (!holds_address(object, (uintptr_t)&own_build))
        return 0;
    for (uint32_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        if (segment->p_type == PT_NOTE)
            hasher_add(hasher, (const void *)(object->dlpi_addr + segment->p_vaddr),
                       segment->p_memsz);
    }
    return 1;
}

static void identify_build(void)
{
    struct hasher hasher = {0};
    HASHER_ADD(&hasher, SCORIA_VERSION);
    dl_iterate_phdr(hash_own_notes, &hasher);
    own_build = hasher_digest(&hasher);
}

struct digest build_digest(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, identify_build);
    return own_build;
}
