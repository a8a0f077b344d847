/* Reads one program's curve from a table with the columns node,program,mhz,seconds,watts. */
#ifndef SANDBOX_PROGRAMS_H
#define SANDBOX_PROGRAMS_H

#include "contrib/sandbox/emulator/activity.h"

/* what is FILE:PROGRAM. Returns false, having said why on stderr. */
bool programs_read(const char *what, struct curve *curve);

#endif
