/* The made-up PC's DOS. The first argument is the tool's command line, and each of the others is a
   file, as PATH=TEXT. Whatever the tool asks for is answered by typing PW. With a file
   named NT, the PC is a DOS box of Windows NT's. */

#include "pc.h"

#define OWN 1
#define ENVIRONMENT 3
#define FIRST_FREE 8
#define FOUND_NAME 30

/* The tool is compiled with its `main` renamed. */
int tool(void);

struct file files[16];
byte memory[0x41][0x10000];
char drives[26][ROOM] = {"", "", "C:", "", "", "SYS:LOGIN"};

static const char first_environment[] = "COMSPEC=C:\\COMMAND.COM\0PATH=C:\\DOS\0TEMP=C:\\TMP\0";
static const void *pointers[256];
static word pointer_count, drive = 5, next_segment = FIRST_FREE, key_count;
static const char *unread;
static char *found, pattern[ROOM];
static struct file *searched;

word offset_of(const void *near_data)
{
    pointers[++pointer_count % 256] = near_data;
    return pointer_count % 256;
}

void *near(word offset)
{
    return (void *)pointers[offset];
}

word own_segment(void)
{
    return OWN;
}

word peek(word segment, word offset)
{
    return memory[segment][offset];
}

void poke(word segment, word offset, word value)
{
    memory[segment][offset] = (byte)value;
}

void catch_break(void)
{
}

void release_break(void)
{
}

void clear_screen(void)
{
    printf("[cls]");
}

struct file *find_file(const char *path)
{
    struct file *file = files;

    while (file->path && !same(file->path, path))
        file++;
    return file->path ? file : 0;
}

int fits(const char *name, const char *wanted)
{
    if (*wanted != '*')
        return same(name, wanted);
    return same(wanted, "*") || same(wanted, "*.*") || strstr(name, wanted + 1);
}

/* Spells a DOS path as `files` does. Null if its drive is not there. */
static const char *locate(const char *path)
{
    static char whole[ROOM];
    const char *base = drives[path[1] == ':' ? (word)(upper(*path) - 'A') : drive];

    path += path[1] == ':' ? 2 : 0;
    path += same(path, ".") ? 1 : starts_with(path, ".\\") ? 2 : 0;
    copy(whole, base, *path == '\\' && *base ? strcspn(base, ":") + 2 : ROOM);
    path += *path == '\\';
    if (*base && (same(whole, "C:") || (*path && whole[strlen(whole) - 1] != ':')))
        strcat(whole, "\\");
    return *base ? strcat(whole, path) : 0;
}

static int make_true_name(const char *path, char *to)
{
    int letter = *path;

    /* NETX refuses the root of a mapped drive. */
    if ((same(path + 1, ":\\") && letter != 'C') || (path = locate(path)) == 0)
        return 0;
    if (find_file("NT"))
        return sprintf(to, "%c:\\%s", letter, strchr(path, ':') + 1 + starts_with(path, "C:"));
    sprintf(to, starts_with(path, "C:") ? "%s" : "\\\\MAIN\\%s", path);
    if (*to == '\\')
        *strchr(to, ':') = '\\';
    return 1;
}

static struct file *local_file(word offset)
{
    const char *path = locate(near(offset));

    return path ? find_file(path) : 0;
}

/* Only the root of C: is searched. */
static int find_next(void)
{
    for (; searched->path; searched++)
        if (starts_with(searched->path, "C:\\") && fits(searched->path + 3, pattern + 3))
            return strcpy(found + FOUND_NAME, searched++->path + 3) != 0;
    return 0;
}

static void run(const char *program, const word *block)
{
    const char *tail = near(block[1]);

    printf("[run %s%.*s]", program, *tail, tail + 1);
}

/* Prints the variables that the tool has changed, and the command that it has typed ahead. */
static void report(void)
{
    const char *variable = (const char *)memory[ENVIRONMENT], *first;
    word key;

    for (; *variable; variable += strlen(variable) + 1) {
        for (first = first_environment; *first && strcmp(first, variable);)
            first += strlen(first) + 1;
        if (!*first)
            printf("[%s]", variable);
    }
    for (key = 0x1E; memory[0x40][key]; key += 2)
        printf(memory[0x40][key] == '\r' ? "]"
               : key == 0x1E             ? "[type %c"
                                         : "%c",
               memory[0x40][key]);
}

static void end(int code)
{
    report();
    printf(code ? "[exit %d]" : "", code);
    exit(0);
}

/* Returns whether it has succeeded. */
static int call_dos(struct registers *call)
{
    switch (call->ax >> 8) {
    case 0x08:
        call->ax = "PW\r"[key_count++ % 3];
        return 1;
    case 0x0E:
        drive = *drives[call->dx] ? call->dx : drive;
        return 1;
    case 0x19:
        call->ax = drive;
        return 1;
    case 0x1A:
        found = near(call->dx);
        return 1;
    case 0x2E:
        return printf("[verify %u]", call->ax & 1);
    case 0x30:
        call->ax = 22 << 8 | 6;
        return 1;
    case 0x33:
        call->bx = find_file("NT") ? 50 << 8 | 5 : 22 << 8 | 6;
        return call->ax != 0x3301 || printf("[break %u]", call->dx);
    case 0x3D:
        unread = local_file(call->dx) ? local_file(call->dx)->text : 0;
        return unread != 0;
    case 0x3F:
        call->ax = strlen(unread) < call->cx ? strlen(unread) : call->cx;
        memcpy(near(call->dx), unread, call->ax);
        unread += call->ax;
        return 1;
    case 0x40:
        return fwrite(near(call->dx), 1, call->cx, stdout) > 0;
    case 0x41:
        return printf("[delete %s]", (char *)near(call->dx));
    case 0x43:
        call->cx = 0;
        return local_file(call->dx) != 0;
    case 0x44:
        call->dx = 0x80;
        return 1;
    case 0x47:
        strcpy(near(call->si), strchr(drives[call->dx - 1], ':') + 1);
        return 1;
    case 0x48:
        call->ax = next_segment++;
        return 1;
    case 0x49:
        return --next_segment == call->es;
    case 0x4B:
        run(near(call->dx), near(call->bx));
        return 1;
    case 0x4C:
        end(call->ax & 0xFF);
        return 1;
    case 0x4D:
        call->ax = 1;
        return 1;
    case 0x4E:
        strcpy(pattern, near(call->dx));
        searched = files;
        return find_next();
    case 0x4F:
        return find_next();
    case 0x60:
        return make_true_name(near(call->si), near(call->di));
    default:
        return 1;
    }
}

void interrupt_21(struct registers *registers)
{
    registers->carry = !call_shell(registers) && !call_dos(registers);
}

int main(int count, char **arguments)
{
    int at;

    /* The tool is its own parent, as a command shell is, and its environment has 1 KiB. */
    memory[OWN][0x16] = OWN;
    memory[OWN][0x2C] = ENVIRONMENT;
    memory[ENVIRONMENT - 1][3] = 64;
    memcpy(memory[ENVIRONMENT], first_environment, sizeof first_environment);
    memory[OWN][0x80] = (byte)strlen(strcpy((char *)memory[OWN] + 0x81, arguments[1]));
    for (at = 2; at < count; at++) {
        char *sign = strchr(arguments[at], '=');

        *sign = 0;
        files[at - 2].path = arguments[at];
        files[at - 2].text = sign + 1;
    }
    end(tool());
    return 0;
}
