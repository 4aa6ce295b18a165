/* CAPTURE: has the shell send a printer port's output to a print queue. */

#include "dos.h"
#include "drives.h"
#include "ports.h"
#include "queues.h"
#include "servers.h"

static const char usage[] =
    "Sends what is printed on a port to a print queue.\r\n\r\n"
    "CAPTURE [Q=queue] [L=port] [S=server] [C=copies] [TI=seconds] [NA] [K]\r\n"
    "CAPTURE CR=file [L=port]\r\n"
    "CAPTURE SH\r\n"
    "CAPTURE EC [L=port | ALL] [CA]\r\n\r\n"
    "  TI  Ends a job after so long without output.\r\n"
    "  NA  Does not end a job when its program closes the port.\r\n"
    "  K   Prints a job even if the connection is lost.\r\n"
    "  SH  Shows the ports.\r\n"
    "  EC  Ends a capture; CA discards it.\r\n\r\n"
    "NB, B=, NAM=, NT, T=, NFF, FF, F= and NOTI are passed on to the server.\r\n";

/* The PC's clock ticks 91 times in five seconds. */
static word seconds_of(const struct port *port)
{
    word ticks = port->ticks[1] << 8 | port->ticks[0];

    return ticks / 91 * 5 + (ticks % 91 * 5 + 45) / 91;
}

static void show_port(word number, const struct port *port, int shows_details)
{
    char queue[NAME_ROOM];

    choose_server(port->server);
    if (port->is_to_file || get_queue_name(port->queue, queue))
        say("LPT%u: goes to a %s", number, port->is_to_file ? "file" : "queue");
    else
        say("LPT%u: goes to queue %s", number, queue);
    say(" on %s, copies %u, time-out %u s.\n", server_name(port->server), port->copies,
        seconds_of(port));
    if (shows_details)
        say("      %s %s %s %s F=%u%s%s\n", port->outlasts_close ? "NA" : "AU",
            port->flags & BANNER ? "BANNER" : "NB", port->flags & EXPAND_TABS ? "TABS" : "NT",
            port->flags & NO_FORM_FEED ? "NFF" : "FF", port->form,
            port->flags & NOTIFY ? " NOTI" : "", port->flags & KEEP ? " KEEP" : "");
}

static void show_ports(int shows_details)
{
    struct port port;
    word number;

    for (number = 1; number <= MOST_PORTS; number++)
        if (read_port(number, &port) && port.is_captured)
            show_port(number, &port, shows_details);
        else if (number <= USUAL_PORTS)
            say("LPT%u: is not captured.\n", number);
}

/* Ends any capture that the port has, and fills in its new settings. */
static int prepare(const struct print_options *options, struct port *port)
{
    /* The PC's clock ticks 18.2 times a second. */
    word ticks = options->timeout * 18 + options->timeout / 5;

    if (!read_port(options->port, port))
        return 0;
    if (port->is_captured)
        end_capture(options->port, 0);
    port->status = 0;
    port->flags = (byte)options->flags;
    port->tab_size = (byte)options->tab_size;
    port->copies = (byte)options->copies;
    port->form = (byte)options->form;
    port->ticks[0] = (byte)ticks;
    port->ticks[1] = (byte)(ticks >> 8);
    port->outlasts_close = !options->ends_with_program;
    move_bytes(port->form_name, options->form_name, LABEL_ROOM);
    if (*options->banner)
        move_bytes(port->banner, options->banner, LABEL_ROOM);
    if (*options->name)
        set_banner_name(options->name);
    return 1;
}

/* The VLM captures nothing for a connection that has not logged in, even if guests may print. */
static int explain_refusal(const struct print_options *options)
{
    struct login login;

    get_login(connection_number(), &login);
    say("The client cannot capture LPT%u. %s\n", options->port,
        !*login.name                  ? "Log in first, as GUEST if you have no name."
        : options->port > USUAL_PORTS ? "Only the VLM can, with NETWORK PRINTERS in NET.CFG."
        : *options->file              ? "May you create that file?"
                                      : "Is PRINT.VLM loaded?");
    return FAILED;
}

/* Its DOS box calls itself version 5.50, and has none of the shell's printing calls. */
static int is_windows_nt(void)
{
    cpu.bx = 0;
    dos(0x3306);
    return cpu.bx == (50 << 8 | 5);
}

/* A capture that ends by itself leaves its output in the VLM's cache for good, and has NETX go back
   to a queue. So this one lasts until it is ended. */
static int capture_to_file(struct print_options *options)
{
    struct place place;
    struct port port;

    if (!can_capture_to_file()) {
        say("Windows 95's client cannot capture to a file.\n");
        return FAILED;
    }
    if (!choose_named(options->server) || !parse_place(options->file, &place))
        return FAILED;
    if (!place.server) {
        say("%s is not on a server.\n", place.path);
        return FAILED;
    }
    if (options->timeout)
        say("TIMEOUT is ignored: the file takes all output until ENDCAP.\n");
    options->timeout = 0;
    options->ends_with_program = 0;
    if (!prepare(options, &port) || !start_file_capture(options->port, &port, place.path))
        return explain_refusal(options);
    say("Device LPT%u: re-routed to file %s on server %s.\n", options->port, place.path,
        server_name(place.server));
    return DONE;
}

static int capture_to_queue(const struct print_options *options)
{
    char name[NAME_ROOM];
    struct port port;
    byte queue[4];

    find_queue(options, queue, name);
    if (is_windows_nt()) {
        say("Windows NT's client cannot capture. Type: NET USE LPT%u: \\\\%s\\%s\n", options->port,
            server_name(chosen_server()), name);
        return FAILED;
    }
    if (!prepare(options, &port) || !start_capture(options->port, &port, queue))
        return explain_refusal(options);
    say("Device LPT%u: re-routed to queue %s on server %s.\n", options->port, name,
        server_name(chosen_server()));
    return DONE;
}

int main(void)
{
    struct print_options options;
    int code = DONE;

    parse_print_options(command_line(usage), &options, 0);
    if (!options.ends && !options.shows && (options.cancels || options.takes_all_ports)) {
        say("CANCEL and ALL go with EC, and C= needs a number. /? lists the options.\n");
        return MISUSED;
    }
    require_shell();
    if (options.ends)
        code = end_captures_aloud(options.takes_all_ports ? 0 : options.port, options.cancels);
    else if (!options.shows)
        code = *options.file ? capture_to_file(&options) : capture_to_queue(&options);
    if (options.shows || options.shows_details)
        show_ports(options.shows_details);
    return code;
}
