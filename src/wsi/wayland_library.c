#include "wsi/wayland_library.h"

#include "scoria/util/optional_library.h"

struct wayland_library wl;

#define SYMBOL(name) {"wl_" #name, (void *)&wl.name},

const char *wayland_library_load(void)
{
    static const struct library_symbol symbols[] = {WAYLAND_FUNCTIONS(SYMBOL)
                                                        WAYLAND_INTERFACES(SYMBOL)};
    static struct optional_library library = OPTIONAL_LIBRARY("libwayland-client.so.0", symbols);
    return optional_library_load(&library);
}
