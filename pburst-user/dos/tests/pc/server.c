/* The made-up PC's servers, MAIN and OTHER, at 13:05 on Thursday 24 December 2026. Every password
   is PW. ALICE is logged in to MAIN, unless the PC has a file named ANONYMOUS. */

#include "keys.h"
#include "pc.h"

#define NO_OBJECT 0xFC

/* An object's place in here is the last byte of its ID. Only ALICE and BOB are members of STAFF. */
static const struct {
    byte type;
    const char *name;
} objects[] = {{3, "LASER"}, {3, "PLOTTER"},   {1, "ALICE"},    {1, "BOB"},   {1, "BOOKKEEPER"},
               {1, "GUEST"}, {1, "ACCOUNTS2"}, {1, "ACCOUNTS"}, {2, "STAFF"}, {4, "OTHER"}};
#define OBJECTS (sizeof objects / sizeof *objects)
#define ALICE 2
#define BOB 3

/* Who is logged in on our connection to each server. 0 is nobody. */
static word users[3] = {0, ALICE, 0};
static const byte challenge[] = {1, 2, 3, 4, 5, 6, 7, 8};

int is_logged_in(word server)
{
    return users[server] && !find_file("ANONYMOUS");
}

const char *counted(const byte *text)
{
    static char copied[ROOM];

    sprintf(copied, "%.*s", *text, text + 1);
    return copied;
}

/* Finds the object whose type and name come next in a request. OBJECTS if there is none. */
static word object_at(const byte *request)
{
    word at = 0;

    while (at < OBJECTS &&
           (objects[at].type != request[1] || strcmp(objects[at].name, counted(request + 2))))
        at++;
    return at;
}

static word describe(word object, byte *answer)
{
    if (object >= OBJECTS)
        return NO_OBJECT;
    answer[0] = 0x0A;
    answer[3] = (byte)object;
    strcpy((char *)answer + 6, objects[object].name);
    return 0;
}

static word log_in(word server, const byte *request)
{
    byte id[64] = {0}, password_hash[HASH_LENGTH], response[8];
    word user = object_at(request + 8);

    describe(user, id);
    hash(id, (const byte *)"PW", 2, password_hash);
    respond(password_hash, challenge, response);
    if (memcmp(response, request, sizeof response))
        return FAILURE;
    users[server] = user;
    return 0;
}

/* We are connection 1. BOB is 2 and 300, and 3 has not logged in. */
static word describe_connection(word server, word number, byte *answer)
{
    if (number == 1 && is_logged_in(server))
        return describe(users[server], answer);
    if (number == 2 || number == 300)
        return describe(BOB, answer);
    return number == 1 || number == 3 ? 0 : 0xFD;
}

static word print_job(const byte *entry)
{
    printf("[job %s copies %d flags %02X", entry + 54, entry[106] << 8 | entry[107], entry[109]);
    printf(entry[27] == 0x40 ? " held" : "");
    printf(entry[136] ? " name %s" : "", entry + 136);
    printf(entry[149] ? " banner %s]" : "]", entry + 149);
    return 0;
}

static word call_bindery(word server, word subfunction, const byte *request, byte *answer)
{
    switch (subfunction) {
    case 17:
        answer[50] = 300 >> 8;
        answer[51] = 300 & 0xFF;
        return 0;
    case 23:
        memcpy(answer, challenge, sizeof challenge);
        return 0;
    case 24:
        return log_in(server, request);
    case 26:
    case 28:
        return describe_connection(server, request[0] | request[1] << 8, answer);
    case 53:
        return describe(object_at(request), answer);
    case 54:
        return describe(request[3], answer);
    case 61:
        if (object_at(request) == ALICE && !strcmp(counted(request + 9), "IDENTIFICATION"))
            return !strcpy((char *)answer, "Alice B. Smith");
        return request[1] == 4 && object_at(request) < OBJECTS ? 0 : NO_OBJECT;
    case 67:
        if (object_at(request) == OBJECTS)
            return NO_OBJECT;
        request += 3 + request[2];
        request += 1 + *request;
        return object_at(request) == ALICE || object_at(request) == BOB ? 0 : 0xEA;
    case 75:
        return FAILURE;
    case 104:
        return print_job(request + 4);
    default:
        return 0;
    }
}

/* Station 300 has yet to read its last message. */
static word call_messages(word subfunction, const byte *request, byte *answer)
{
    if (subfunction == 9)
        return !printf("[console %s]", counted(request));
    if (subfunction == 0)
        return !printf("[to %d %s]", request[1], counted(request + 2));
    answer[2] = (request[2] | request[3] << 8) == 300 && request[6] ? 0xFC : 0xFD;
    return 0;
}

word call_server(word server, word function, const byte *request, byte *answer)
{
    switch (function) {
    case 20:
        memcpy(answer, "\176\14\30\15\5\0\4", 7);
        return 0;
    case 21:
        return call_messages(request[2], request + 3, answer);
    case 23:
        return call_bindery(server, request[2], request + 3, answer);
    default:
        return call_volume(function, request, answer);
    }
}
