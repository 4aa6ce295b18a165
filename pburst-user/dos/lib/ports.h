/* The shell's printer ports, counted from 1. */
#ifndef PORTS_H
#define PORTS_H

#include "text.h"

#define USUAL_PORTS 3
/* The VLM has this many if NET.CFG says so. */
#define MOST_PORTS 9

/* As the shell lays it out. Only what comes before `is_captured` can be set. */
struct port {
    byte status, flags, tab_size, printer, copies, form, reserved, banner[14], local_printer;
    /* Low byte first, though the published tables say otherwise. The VLM, NETX and Windows 95's
       client agree on that, and on the high byte first in `page_size`. */
    byte ticks[2];
    byte outlasts_close, page_size[4], form_name[13];
    byte is_captured, is_to_file, job_state[9], server, more_job_state[3], queue[4], job[2];
};

/* Each returns whether the shell has done it. */
int read_port(word number, struct port *port);
int start_capture(word number, const struct port *port, const byte *queue);
int can_capture_to_file(void);
/* Sends the port to a file on the chosen server, which is named as VOLUME:PATH. */
int start_file_capture(word number, const struct port *port, const char *path);
/* Sets the name on the banners of every port. It has twelve bytes. */
void set_banner_name(const char *name);
/* Its last job is printed, unless it is cancelled. */
int end_capture(word number, int cancels);
/* Ends the capture of one port, or with 0 of all, and says how it went. Returns an exit code. */
int end_captures_aloud(word only, int cancels);

#endif
