#include "wsi/xcb_library.h"

#include "scoria/util/optional_library.h"

struct xcb_library xcb;

#define SYMBOL(name) {"xcb_" #name, (void *)&xcb.name},

const char *xcb_library_load_core(void)
{
    static const struct library_symbol symbols[] = {XCB_CORE_SYMBOLS(SYMBOL)};
    static struct optional_library library = OPTIONAL_LIBRARY("libxcb.so.1", symbols);
    return optional_library_load(&library);
}

const char *xcb_library_load_shm(void)
{
    static const struct library_symbol symbols[] = {XCB_SHM_SYMBOLS(SYMBOL)};
    static struct optional_library library = OPTIONAL_LIBRARY("libxcb-shm.so.0", symbols);
    return optional_library_load(&library);
}

const char *xcb_library_load_randr(void)
{
    static const struct library_symbol symbols[] = {XCB_RANDR_SYMBOLS(SYMBOL)};
    static struct optional_library library = OPTIONAL_LIBRARY("libxcb-randr.so.0", symbols);
    return optional_library_load(&library);
}
