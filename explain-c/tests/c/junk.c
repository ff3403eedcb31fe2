/* Sends every errno and junk arguments through the explain_message_errno form of each call named. */
#include <assert.h>
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

typedef void form_t(char *, int, int, long, long, long, long, long, long, long);

int main(int argc, char **argv)
{
    const long junk[] = {0, -1, 1, 0x7FFFFFFF, (long)"\xff\n junk", (long)argv};
    unsigned turn = 0;
    for (int index = 1; index < argc; index++) {
        char name[80], message[20000];
        snprintf(name, sizeof name, "explain_message_errno_%s", argv[index]);
        form_t *form = (form_t *)dlsym(RTLD_DEFAULT, name);
        assert(form);
        for (int errnum = -12; errnum < 135; errnum++) {
            long words[6];
            for (int at = 0; at < 6; at++)
                words[at] = junk[((turn = turn * 1103515245 + 12345) >> 16) % 6];
            /* execlp's list must end, as it must for execlp itself. */
            if (strcmp(argv[index], "execlp") == 0)
                words[2] = 0;
            form(message, sizeof message, errnum, words[0], words[1], words[2], words[3], words[4], words[5], 0);
            if (strncmp(message, argv[index], strlen(argv[index])) != 0 || strchr(message, '\n'))
                printf("%s %d: %s\n", argv[index], errnum, message);
        }
    }
    return 0;
}
