/* Drive letters, counted from 0 for A:, and the directories on servers that they lead to. */
#ifndef DRIVES_H
#define DRIVES_H

#include "text.h"

#define DRIVES 26
#define PATH_ROOM 256

struct place {
    /* 0 for a local directory. */
    word server;
    /* On a server, VOLUME:DIRECTORY\DIRECTORY. */
    char path[PATH_ROOM];
};

word current_drive(void);
/* Returns whether there is such a drive. */
int select_drive(word drive);
word first_network_drive(void);
/* 0 unless it is mapped. */
word server_of(word drive);
int is_local(word drive);
int is_free(word drive);
/* Reads G: or *2:, and moves `rest` past it. Returns DRIVES if neither comes next. */
word take_drive(char **rest);
/* Writes its letter and a colon, which take three bytes. */
void name_drive(char *to, word drive);

/* From [SERVER/]VOLUME:PATH, \\SERVER\VOLUME\PATH or DOS's own forms. Chooses its server. Returns
   0, having said why, if it cannot. */
int parse_place(const char *text, struct place *place);
/* Gets a handle for VOLUME:PATH from the chosen server. Returns a completion code. */
word open_directory(const char *path, word *handle);
void close_directory(word handle);
/* Spells a directory as its server does, in 8.3 names. Returns a completion code. */
word verify_place(struct place *place);
/* Whether it is a directory on a server. */
int is_directory(const char *path);
/* The drive's current directory. */
int place_of(word drive, struct place *place);

/* Returns a completion code. */
word map_drive(word drive, const struct place *place, int is_root);
void unmap_drive(word drive);
/* As SERVER\VOLUME:ROOT \DIRECTORY. Good until the next call. */
const char *describe_drive(word drive);

#endif
