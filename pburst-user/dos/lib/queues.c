#include "queues.h"

#include "dos.h"
#include "servers.h"

word get_queue_name(const byte *id, char *name)
{
    word code;

    begin_subcall(23, 54);
    put_bytes(id, 4);
    code = send_call();
    copy(name, (char *)reply + 6, NAME_ROOM);
    return code;
}

void find_queue(const struct print_options *options, byte *id, char *name)
{
    word code;

    if (!choose_named(options->server))
        quit(FAILED);
    if (*options->queue) {
        code = get_object_id(PRINT_QUEUE, options->queue, id);
    } else {
        begin_subcall(17, 10);
        put_byte(options->printer);
        code = send_call();
        move_bytes(id, reply, 4);
    }
    if (code || get_queue_name(id, name)) {
        say("Server %s has no queue %s for you. Are you logged in?\n", server_name(chosen_server()),
            *options->queue ? options->queue : "by default");
        quit(FAILED);
    }
    /* The shell would meet a refusal only when a program prints. */
    begin_subcall(23, 102);
    put_bytes(id, 4);
    if ((code = send_call()) != 0) {
        say("Cannot use queue %s: %s.\n", name, reason(code));
        quit(FAILED);
    }
}
