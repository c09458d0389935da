/* An object's pages hold a stub for each of its global symbols, and then its sections. */
#include "jit/backend/loader.h"

#include <dlfcn.h>
#include <elf.h>
#include <stdio.h>
#include <unistd.h>

#include "jit/backend/relocate.h"
#include "scoria/util/file_limit.h"
#include "scoria/util/settings.h"

/* LLVM makes one for code, one for each size of constant, and a few tables. */
#define MAX_SECTIONS 64
#define MAX_PERF_LINE_BYTES 128

struct load {
    const struct object_code *code;
    const uint8_t *file;
    const Elf64_Shdr *sections;
    uint32_t section_count;
    const Elf64_Sym *symbols;
    uint32_t symbol_count, first_global;
    const char *names;
    uint8_t *pages;
    size_t section_offsets[MAX_SECTIONS];
    struct failure *failure;
};

static bool open_file(struct load *load)
{
    const Elf64_Ehdr *header = load->code->file;
    if (memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 || header->e_shnum > MAX_SECTIONS) {
        note_failure(load->failure, VK_ERROR_UNKNOWN, "the object code is not of a known kind");
        return false;
    }
    load->file = load->code->file;
    load->sections = (const Elf64_Shdr *)(load->file + header->e_shoff);
    load->section_count = header->e_shnum;
    for (uint32_t i = 0; i < load->section_count; i++) {
        const Elf64_Shdr *section = &load->sections[i];
        if (section->sh_type != SHT_SYMTAB)
            continue;
        load->symbols = (const Elf64_Sym *)(load->file + section->sh_offset);
        load->symbol_count = section->sh_size / sizeof(Elf64_Sym);
        load->first_global = section->sh_info;
        load->names = (const char *)load->file + load->sections[section->sh_link].sh_offset;
    }
    return true;
}

static bool is_loaded(const struct load *load, uint32_t section)
{
    return section < load->section_count && load->sections[section].sh_flags & SHF_ALLOC;
}

/* Returns the size in bytes of all the sections together. */
static size_t place_sections(struct load *load)
{
    size_t bytes = (load->symbol_count - load->first_global + 1) * sizeof(struct stub);
    for (uint32_t i = 0; i < load->section_count; i++) {
        if (!is_loaded(load, i))
            continue;
        const Elf64_Shdr *section = &load->sections[i];
        load->section_offsets[i] = align_up(bytes, MAX(section->sh_addralign, CACHE_LINE_BYTES));
        bytes = load->section_offsets[i] + section->sh_size;
    }
    return bytes;
}

static void copy_sections(const struct load *load)
{
    for (uint32_t i = 0; i < load->section_count; i++) {
        const Elf64_Shdr *section = &load->sections[i];
        if (is_loaded(load, i) && section->sh_type != SHT_NOBITS)
            memcpy(load->pages + load->section_offsets[i], load->file + section->sh_offset,
                   section->sh_size);
    }
}

static struct stub *stub_of(const struct load *load, uint32_t symbol)
{
    return symbol < load->first_global ? NULL
                                       : (struct stub *)load->pages + (symbol - load->first_global);
}

/* What is not imported by name is a helper that LLVM calls by itself, such as memset. */
static const void *import_address(const struct object_code *code, const char *name)
{
    for (const struct jit_import *import = code->imports; import && import->name; import++) {
        if (strcmp(import->name, name) == 0)
            return import->address;
    }
    return dlsym(RTLD_DEFAULT, name);
}

static uint8_t *own_address(const struct load *load, const Elf64_Sym *symbol)
{
    if (!is_loaded(load, symbol->st_shndx))
        return NULL;
    return load->pages + load->section_offsets[symbol->st_shndx] + symbol->st_value;
}

static void fill_stubs(const struct load *load)
{
    for (uint32_t i = load->first_global; i < load->symbol_count; i++) {
        const Elf64_Sym *symbol = &load->symbols[i];
        const void *own = own_address(load, symbol);
        *stub_of(load, i) =
            stub_for(own ? own : import_address(load->code, load->names + symbol->st_name));
    }
}

static bool apply_relocation(const struct load *load, uint32_t section, const Elf64_Rela *entry)
{
    uint32_t index = ELF64_R_SYM(entry->r_info);
    const struct stub *stub = stub_of(load, index);
    struct relocation relocation = {
        .type = ELF64_R_TYPE(entry->r_info),
        .place = load->pages + load->section_offsets[section] + entry->r_offset,
        .symbol = stub ? stub->target : (uintptr_t)own_address(load, &load->symbols[index]),
        .stub = stub,
        .addend = entry->r_addend,
    };
    if (relocation.symbol && relocate(&relocation))
        return true;
    note_failure(load->failure, VK_ERROR_UNKNOWN, "cannot link %s, in a relocation of type %u",
                 load->names + load->symbols[index].st_name, relocation.type);
    return false;
}

static bool apply_relocations(const struct load *load)
{
    for (uint32_t i = 0; i < load->section_count; i++) {
        const Elf64_Shdr *table = &load->sections[i];
        if (table->sh_type != SHT_RELA || !is_loaded(load, table->sh_info))
            continue;
        const Elf64_Rela *entries = (const Elf64_Rela *)(load->file + table->sh_offset);
        for (size_t k = 0; k < table->sh_size / sizeof(*entries); k++) {
            if (!apply_relocation(load, table->sh_info, &entries[k]))
                return false;
        }
    }
    return true;
}

static void tell_perf(const struct load *load, const Elf64_Sym *function)
{
    char path[64];
    snprintf(path, sizeof(path), "/tmp/perf-%d.map", (int)getpid());
    FILE *map = fopen(path, "ae");
    if (!map)
        return;
    if (file_may_grow(map, MAX_PERF_LINE_BYTES))
        fprintf(map, "%llx %llx scoria:%s:%s\n",
                (unsigned long long)(uintptr_t)own_address(load, function),
                (unsigned long long)function->st_size, load->code->form, load->code->name);
    fclose(map);
}

/* Returns the address of the object's one exported function. */
static void *announce_functions(const struct load *load)
{
    void *entry = NULL;
    for (uint32_t i = 0; i < load->symbol_count; i++) {
        const Elf64_Sym *symbol = &load->symbols[i];
        if (ELF64_ST_TYPE(symbol->st_info) != STT_FUNC || !own_address(load, symbol))
            continue;
        if (i >= load->first_global)
            entry = own_address(load, symbol);
        if (debug_is_on(DEBUG_PERF))
            tell_perf(load, symbol);
    }
    return entry;
}

bool object_load(struct loaded_object *object, const struct object_code *code,
                 struct failure *failure)
{
    struct load load = {.code = code, .failure = failure};
    if (!open_file(&load) || !code_pages_map(&object->pages, place_sections(&load), failure))
        return false;
    load.pages = object->pages.start;
    copy_sections(&load);
    fill_stubs(&load);
    if (!apply_relocations(&load) || !code_pages_seal(&object->pages, failure)) {
        code_pages_release(&object->pages);
        return false;
    }
    object->entry = announce_functions(&load);
    return true;
}
