/* ENDCAP: ends a capture, and prints or discards what it still holds. */

#include "dos.h"
#include "ports.h"
#include "print_options.h"
#include "servers.h"

static const char usage[] =
    "Ends the capture of LPT1, another port, or all.\r\n\r\n"
    "ENDCAP [L=port | ALL] [CANCEL]\r\n\r\n"
    "  CANCEL  Discards the unfinished job. C, CL=port and CALL do too.\r\n";

/* Returns what follows the word CANCEL, or the part of it that the name starts with. */
static const char *after_cancel(const char *name)
{
    const char *cancel = "CANCEL";

    /* These are C and ALL. */
    if (same(name, "CAL") || same(name, "CALL"))
        return name + 1;
    while (*name && *name == *cancel++)
        name++;
    return name;
}

int main(void)
{
    char *rest = command_line(usage);
    struct option option;
    word port = 1;
    int cancels = 0;

    while (take_option(&rest, &option)) {
        const char *name = after_cancel(option.name);
        int names_port = abbreviates(name, "LOCAL", 0) || same(name, "LPT");

        cancels |= name != option.name;
        if (abbreviates(name, "ALL", 1) && !*option.value)
            port = 0;
        else if ((*name || *option.value) && !(names_port && parse_port(option.value, &port)))
            refuse_option(&option);
    }
    require_shell();
    return end_captures_aloud(port, cancels);
}
