/* ENDCAP: ends a capture, and prints or discards what it still holds. */

#include "dos.h"
#include "ports.h"
#include "print_options.h"
#include "servers.h"

static const char usage[] =
    "Ends the capture of LPT1, another port, or all.\r\n\r\n"
    "ENDCAP [L=port | ALL] [CANCEL]\r\n\r\n"
    "  CANCEL  Discards the unfinished job. C, CL=port and CALL do too.\r\n";

int main(void)
{
    char *rest = command_line(usage);
    const char *name, *value;
    word first = 1, last = 1;
    int cancels = 0, code = DONE;
    struct port port;

    while ((name = next_option(&rest, &value)) != 0) {
        if (*name == 'C') {
            cancels = 1;
            name += starts_with(name, "CANCEL") ? 6 : 1;
        }
        if (same(name, "ALL")) {
            last = USUAL_PORTS;
        } else if ((!*name || abbreviates(name, "LOCAL", 1) || same(name, "LPT")) &&
                   parse_number(value, &first) && first > 0) {
            last = first;
        } else if (*name || *value) {
            say("That is not understood. ENDCAP /? lists the options.\n");
            return MISUSED;
        }
    }
    require_shell();
    for (; first <= last; first++) {
        if (read_port(first, &port) && (!port.is_captured || end_capture(first, cancels))) {
            say("Device LPT%u: set to local mode.\n", first);
        } else {
            say("The capture of LPT%u cannot be ended.\n", first);
            code = FAILED;
        }
    }
    return code;
}
