/* Shows drives and search drives, as MAP does. */
#ifndef DRIVE_LIST_H
#define DRIVE_LIST_H

#include "text.h"

void show_drive(word drive);
/* Returns whether there is such a search drive. */
int show_search(word number);
void show_mappings(void);

#endif
