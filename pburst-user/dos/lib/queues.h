/* Finding a print queue. */
#ifndef QUEUES_H
#define QUEUES_H

#include "print_options.h"

/* Chooses the server, and finds the queue that is named or else that of the printer. Ends the
   program if there is none that we may use. */
void find_queue(const struct print_options *options, byte *id, char *name);
/* Returns a completion code. */
word get_queue_name(const byte *id, char *name);

#endif
