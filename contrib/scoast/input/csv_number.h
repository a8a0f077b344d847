/* Private to the CSV reader. */
#ifndef SCOAST_CSV_NUMBER_H
#define SCOAST_CSV_NUMBER_H

#include "contrib/scoast/input/csv.h"

/* '.' or ',' if some cells can only be read with that decimal mark and none only with the other;
 * else 0. */
char csv_find_decimal_mark(const struct scoast_csv *csv);

#endif
