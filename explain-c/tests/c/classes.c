/* A class of the program's own, in a tee with a file. */
#include <libexplain/libexplain.h>

#include <setjmp.h>
#include <string.h>

typedef struct {
    explain_output_t base;
    int count;
} counter_t;

static jmp_buf escape;

static void destructor(explain_output_t *op)
{
    printf("destroyed after %d\n", ((counter_t *)op)->count);
}

static void message(explain_output_t *op, const char *text)
{
    printf("%d %.40s (%zu)\n", ++((counter_t *)op)->count, text, strlen(text));
}

static void leave(explain_output_t *op, int status)
{
    (void)op;
    longjmp(escape, status);
}

int main(int argc, char **argv)
{
    static const explain_output_vtable_t vtable = {destructor, message, leave, sizeof(counter_t)};
    explain_program_name_set("/usr/bin/tool");
    explain_output_register(explain_output_tee_new(explain_output_new(&vtable), explain_output_file_new(argv[argc - 1], 0)));
    explain_output_warning("%d%% full", 99);
    explain_output_error("%2000s", "");
    if (setjmp(escape) == 0)
        explain_output_error_and_die("%s gives up", explain_program_name_get());
    explain_output_t *memory = explain_output_memory_new();
    explain_output_register(memory);
    explain_output_message("kept");
    explain_output_message("too");
    printf("%s", explain_output_memory_text(memory));
    explain_output_register(NULL);
    explain_output_message("back on stderr");
    explain_output_exit(7);
}
