#include "scoria/util/optional_library.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>

/* The handle is never closed: a program that passes us the library's objects has it open anyway. */
static bool find_symbols(const struct optional_library *library)
{
    void *handle = dlopen(library->file_name, RTLD_NOW | RTLD_LOCAL);
    for (size_t i = 0; handle && i < library->symbol_count; i++) {
        void *found = dlsym(handle, library->symbols[i].name);
        if (!found)
            return false;
        memcpy(library->symbols[i].address, (void *)&found, sizeof(found));
    }
    return handle != NULL;
}

const char *optional_library_load(struct optional_library *library)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    if (!library->was_tried && !find_symbols(library))
        snprintf(library->problem, sizeof(library->problem), "%s", dlerror());
    library->was_tried = true;
    pthread_mutex_unlock(&lock);
    return library->problem[0] ? library->problem : NULL;
}
