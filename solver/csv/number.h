/* Private to the CSV reader. */
#ifndef COAST_CSV_NUMBER_H
#define COAST_CSV_NUMBER_H

#include "solver/csv/csv.h"

/* '.' or ',' if some cells can only be read with that decimal mark and none only with the other;
 * else 0. */
char number_find_decimal_mark(const struct coast_csv *csv);

#endif
