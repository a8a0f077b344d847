/* Small files of the kernel's. Functions in this directory take sys, the place of sysfs, which is
 * COAST_SYS except in tests. */
#ifndef COAST_HARDWARE_SYS_H
#define COAST_HARDWARE_SYS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COAST_SYS "/sys"
#define COAST_SYS_CPUS "devices/system/cpu"

/* Reads the first line of the file that format names. Returns false, and an empty text, if there is
 * none. */
__attribute__((format(printf, 3, 4))) bool coast_sys_text(char *text, size_t size,
                                                          const char *format, ...);

/* The number that the file begins with, or -1. */
__attribute__((format(printf, 1, 2))) int64_t coast_sys_number(const char *format, ...);

/* Seconds on a clock that nobody can set. */
double coast_sys_seconds(void);

#endif
