/* NPRINT: sends files to a print queue, a job each. */

#include "dos.h"
#include "queues.h"
#include "servers.h"

/* Where things are in a queue's entry. */
#define ENTRY_LENGTH 256
#define TARGET 6
#define JOB_NUMBER 22
#define FORM 24
#define JOB_CONTROL 27
#define HANDLE 42
#define TITLE 54
#define TITLE_ROOM 50
#define TAB_SIZE 105
#define COPIES 106
#define FLAGS 108
#define FORM_NAME 114
#define BANNER_NAME 136
#define BANNER_TEXT 149
/* And in what DOS finds. */
#define FOUND_NAME 30

#define USER_HOLD 0x40
#define UNREADABLE 0x100

static const char usage[] =
    "Prints files through a print queue.\r\n\r\n"
    "NPRINT file[,file] [Q=queue] [S=server] [C=copies] [D]\r\n\r\n"
    "  D  Deletes each file once the server has it.\r\n\r\n"
    "NB, B=, NAM=, NT, T=, NFF, FF, F= and NOTI are passed on to the server.\r\n"
    "An option may be spelt out, as in /Queue=LASER /No Banner.\r\n";

static struct print_options options;
static byte queue[4];

static word create_job(const char *title)
{
    byte entry[ENTRY_LENGTH];
    word at;

    clear_bytes(entry, sizeof entry);
    /* Any print server, at any time. */
    for (at = 0; at < 10; at++)
        entry[TARGET + at] = 0xFF;
    entry[FORM + 1] = (byte)options.form;
    entry[JOB_CONTROL] = options.holds ? USER_HOLD : 0;
    copy((char *)entry + TITLE, title, TITLE_ROOM);
    entry[TAB_SIZE] = (byte)options.tab_size;
    entry[COPIES + 1] = (byte)options.copies;
    entry[FLAGS + 1] = (byte)options.flags;
    copy((char *)entry + FORM_NAME, options.form_name, LABEL_ROOM);
    copy((char *)entry + BANNER_NAME, options.name, LABEL_ROOM);
    copy((char *)entry + BANNER_TEXT, options.banner, LABEL_ROOM);
    begin_subcall(23, 104);
    put_bytes(queue, sizeof queue);
    put_bytes(entry, sizeof entry);
    return send_call();
}

static word fill_job(word file, const byte *handle)
{
    byte data[MOST_DATA];
    word high = 0, low = 0, code = 0;

    while (code == 0) {
        word count;

        cpu.bx = file;
        cpu.cx = sizeof data;
        cpu.dx = offset_of(data);
        dos(0x3F00);
        if (cpu.carry || (count = cpu.ax) == 0)
            return cpu.carry ? UNREADABLE : 0;
        begin_call(73);
        put_byte(0);
        put_bytes(handle, 6);
        put_word(high);
        put_word(low);
        put_word(count);
        put_bytes(data, count);
        code = send_call();
        low += count;
        high += low < count;
    }
    return code;
}

static word send_file(word file, const char *title)
{
    byte handle[6];
    word code = create_job(title), job = word_in_reply(JOB_NUMBER), ending;

    if (code)
        return code;
    move_bytes(handle, reply + HANDLE, sizeof handle);
    code = fill_job(file, handle);
    begin_subcall(23, code ? 106 : 105);
    put_bytes(queue, sizeof queue);
    put_word(job);
    ending = send_call();
    return code ? code : ending;
}

static int print_file(const char *path, const char *title, const char *queue_name)
{
    word file, code = UNREADABLE;

    cpu.dx = offset_of(path);
    dos(0x3D00);
    if (!cpu.carry) {
        code = send_file(file = cpu.ax, title);
        cpu.bx = file;
        dos(0x3E00);
    }
    if (code) {
        say("%s is not printed: %s.\n", path,
            code == UNREADABLE ? "it cannot be read" : reason(code));
        return FAILED;
    }
    say("%s is queued on %s%s.\n", path, queue_name, options.holds ? ", and held" : "");
    cpu.dx = offset_of(path);
    if (options.deletes) {
        dos(0x4100);
        say(cpu.carry ? "It cannot be deleted.\n" : "");
    }
    return DONE;
}

/* Prints each file that fits a pattern. Returns an exit code. */
static int print_files(char *pattern, const char *queue_name)
{
    char found[43], path[144], *name = path;
    int code = DONE;
    word at;

    while (find(pattern, '/'))
        *find(pattern, '/') = '\\';
    copy(path, pattern, sizeof path - 13);
    for (at = 0; path[at]; at++)
        if (find("\\:", path[at]))
            name = path + at + 1;
    cpu.dx = offset_of(found);
    dos(0x1A00);
    cpu.cx = 0;
    cpu.dx = offset_of(pattern);
    dos(0x4E00);
    if (cpu.carry) {
        say("There is no file %s.\n", pattern);
        return FAILED;
    }
    for (; !cpu.carry; dos(0x4F00)) {
        copy(name, found + FOUND_NAME, 13);
        code |= print_file(path, name, queue_name);
    }
    return code;
}

/* Cuts off the list of files, which commas part, and moves `rest` to the options. */
static char *split_files(char **rest)
{
    /* After a volume's name, a slash is no option's. */
    int names_volume = find(*rest, ':') && (*rest)[1] != ':';
    char *start = *rest, *end = start;

    for (; *end && !find(names_volume ? " \t" : " \t/", *end); end++) {
        const char *next = end + 1;

        while (is_in_name(*next))
            next++;
        /* A comma also parts options, so only a name with an extension or a path is a file's. */
        if (*end == ',' && !(*next && find(".:\\*?", *next)))
            break;
    }
    *rest = *end ? end + 1 : end;
    *end = 0;
    return start;
}

int main(void)
{
    char *rest = command_line(usage), *patterns = split_files(&rest), queue_name[NAME_ROOM];
    int code = DONE;

    if (!*patterns) {
        say("Name a file. NPRINT /? lists the options.\n");
        return MISUSED;
    }
    parse_print_options(rest, &options, 1);
    require_shell();
    find_queue(&options, queue, queue_name);
    if (options.shows_details)
        say("Server %s, queue %s, copies %u.\n", server_name(chosen_server()), queue_name,
            options.copies);
    while (*patterns)
        code |= print_files(split(&patterns, ","), queue_name);
    return code;
}
