#include "wsi/window_claim.h"

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct window_claim *claims;

/* A headless surface has no native window, and is only itself. */
static bool are_one_window(const struct window *a, const struct window *b)
{
    return a == b || (a->native && a->native == b->native && a->connection == b->connection);
}

bool window_claim(struct window_claim *claim, const struct window *window)
{
    pthread_mutex_lock(&lock);
    const struct window_claim *rival = claims;
    while (rival && !are_one_window(rival->window, window))
        rival = rival->next;
    if (!rival) {
        *claim = (struct window_claim){window, claims};
        claims = claim;
    }
    pthread_mutex_unlock(&lock);
    return !rival;
}

void window_claim_give_up(struct window_claim *claim)
{
    pthread_mutex_lock(&lock);
    struct window_claim **link = &claims;
    while (*link && *link != claim)
        link = &(*link)->next;
    if (*link)
        *link = claim->next;
    pthread_mutex_unlock(&lock);
}
