/* The buffer that each thread's explanations are returned in. */
#include "bridge.h"

#include <pthread.h>
#include <stdlib.h>

/* It is on the heap because thread-local storage would come out of the stack of every thread. */
enum { BUFFER_SIZE = 16384 };

static pthread_key_t key;
static int has_key;

static void make_key(void)
{
    has_key = pthread_key_create(&key, free) == 0;
}

static char *own_buffer(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_key);
    if (!has_key)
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
