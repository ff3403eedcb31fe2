/* 32 threads explain, each into its own buffer, while another changes the files that they ask about. */
#include <libexplain/libexplain.h>

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { THREADS = 32 };

static int rounds;
static atomic_int finished;

static void *explain(void *number)
{
    char path[32];
    snprintf(path, sizeof path, "dir/link/%ld", (long)number);
    for (int round = 0; round < rounds; round++) {
        const char *text = explain_errno_open(round % 2 ? ENOENT : EACCES, path, O_RDONLY, 0);
        sched_yield();
        assert(strstr(text, path));
        assert(strstr(explain_errno_rmdir(ENOTEMPTY, "dir"), "rmdir("));
        assert(strstr(explain_errno_execv(ENOEXEC, "dir/link", NULL), "execv("));
    }
    finished++;
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t threads[THREADS];
    pthread_attr_t small;
    rounds = atoi(argv[argc - 1]);
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 64 << 10);
    for (long number = 0; number < THREADS; number++)
        explain_pthread_create_or_die(&threads[number], &small, explain, (void *)number);
    for (int turn = 0; finished < THREADS; turn++) {
        explain_mkdir_or_die("dir", 0777);
        switch (turn % 4) {
        case 0: explain_symlink_or_die("link", "dir/link"); break;
        case 1: explain_mkfifo_or_die("dir/link", 0777); break;
        case 2: explain_mkdir_or_die("dir/link", 0777); break;
        case 3: explain_close_or_die(explain_creat_or_die("dir/link", 0777)); break;
        }
        usleep(200);
        explain_remove_or_die("dir/link");
        explain_rmdir_or_die("dir");
    }
    for (int number = 0; number < THREADS; number++)
        pthread_join(threads[number], NULL);
    return 0;
}
