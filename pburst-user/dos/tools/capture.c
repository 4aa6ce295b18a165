/* CAPTURE: has the shell send a printer port's output to a print queue. */

#include "dos.h"
#include "ports.h"
#include "print_options.h"
#include "servers.h"

static const char usage[] =
    "Sends what is printed on a port to a print queue.\r\n\r\n"
    "CAPTURE [Q=queue] [L=port] [S=server] [C=copies] [TI=seconds] [NA] [K]\r\n"
    "CAPTURE SH\r\n\r\n"
    "  TI  Ends a job after so long without output.\r\n"
    "  NA  Does not end a job when its program closes the port.\r\n"
    "  K   Prints an unfinished job if the connection is lost.\r\n"
    "  SH  Shows the ports.\r\n\r\n"
    "NB, B=, NAM=, NT, T=, NFF, FF, F= and NOTI are passed on to the server.\r\n";

static void show_ports(void)
{
    char queue[NAME_ROOM];
    struct port port;
    word number;

    for (number = 1; number <= USUAL_PORTS; number++) {
        if (!read_port(number, &port) || !port.is_captured) {
            say("LPT%u: is not captured.\n", number);
            continue;
        }
        choose_server(port.server);
        get_queue_name(port.queue, queue);
        say("LPT%u: goes to queue %s on %s, copies %u, time-out %u s.\n", number, queue,
            server_name(port.server), port.copies, (word)(port.ticks[1] << 8 | port.ticks[0]) / 18);
    }
}

static int start(const struct print_options *options, const byte *queue)
{
    word ticks = options->timeout * 18 + options->timeout / 5;
    struct port port;

    if (!read_port(options->port, &port))
        return 0;
    if (port.is_captured)
        end_capture(options->port, 0);
    port.status = 0;
    port.flags = (byte)options->flags;
    port.tab_size = (byte)options->tab_size;
    port.copies = (byte)options->copies;
    port.form = (byte)options->form;
    port.ticks[0] = (byte)ticks;
    port.ticks[1] = (byte)(ticks >> 8);
    port.outlasts_close = !options->ends_with_program;
    return start_capture(options->port, &port, queue);
}

/* The VLM captures nothing for a connection that has not logged in, even if guests may print. */
static void explain_refusal(word number)
{
    struct login login;

    get_login(connection_number(), &login);
    say("The client cannot capture LPT%u. %s\n", number,
        !*login.name           ? "Log in first, as GUEST if you have no name."
        : number > USUAL_PORTS ? "Is NETWORK PRINTERS in NET.CFG that high?"
                               : "Is PRINT.VLM loaded?");
}

int main(void)
{
    struct print_options options;
    char name[NAME_ROOM];
    byte queue[4];

    parse_print_options(command_line(usage), &options);
    require_shell();
    if (options.shows) {
        show_ports();
        return DONE;
    }
    find_queue(&options, queue, name);
    if (!start(&options, queue)) {
        explain_refusal(options.port);
        return FAILED;
    }
    say("Device LPT%u: re-routed to queue %s on server %s.\n", options.port, name,
        server_name(chosen_server()));
    return DONE;
}
