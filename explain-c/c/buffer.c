/* What each thread keeps: the buffer that its explanations are returned in, and the last of them. */
#include "bridge.h"

#include <pthread.h>
#include <stdlib.h>

/* It is on the heap because thread-local storage would come out of the stack of every thread. */
enum { BUFFER_SIZE = 16384 };

static pthread_key_t key, last_key;
static bool are_keys_made;

static void make_keys(void)
{
    are_keys_made = pthread_key_create(&key, free) == 0 && pthread_key_create(&last_key, libexplain_free_last) == 0;
}

static bool has_keys(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_keys);
    return are_keys_made;
}

void *libexplain_last(void)
{
    return has_keys() ? pthread_getspecific(last_key) : NULL;
}

void *libexplain_keep_last(void *last)
{
    void *before = libexplain_last();
    return has_keys() && pthread_setspecific(last_key, last) == 0 ? before : last;
}

static char *own_buffer(void)
{
    if (!has_keys())
        return NULL;
    char *buffer = pthread_getspecific(key);
    if (!buffer && (buffer = malloc(BUFFER_SIZE)) && pthread_setspecific(key, buffer) != 0) {
        free(buffer);
        return NULL;
    }
    return buffer;
}

const char *libexplain_text(int errnum, unsigned call, const uint64_t *words)
{
    static __thread char without_memory[512];
    int before = errno;
    char *own = own_buffer();
    char *buffer = own ? own : without_memory;
    errno = before;
    libexplain_message(buffer, own ? BUFFER_SIZE : (int)sizeof without_memory, errnum, call, words);
    return buffer;
}
