/* Explains a failed malloc when there is not one byte left to do it with. */
#include <libexplain/last.h>
#include <libexplain/malloc.h>

#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static void grow_stack(void)
{
    volatile char room[256 << 10];
    for (size_t at = 0; at < sizeof room; at += 4096)
        room[at] = 0;
}

int main(void)
{
    struct rlimit limit = {64 << 20, 64 << 20};
    grow_stack();
    setrlimit(RLIMIT_AS, &limit);
    for (size_t size = 1 << 20; size > 0; size /= 2)
        while (malloc(size))
            ;
    explain_message_malloc(NULL, 0, 100);
    if (!strstr(explain_last_json(), "RLIMIT_AS"))
        return 2;
    return explain_malloc_or_die(100) != NULL;
}
