/* A spreadsheet may write money as "$-3.10", "(3.10)" or "3.10 EUR/MWh". This leaves the bare
 * number in each such cell, and adds the unit to the column's heading. */
#include "solver/tariff/reading.h"

#include <stdio.h>
#include <string.h>

/* The column's first unit is kept, and a cell with any other is left to be refused. */
static void cut_unit(char *cell, struct words *unit)
{
    char around[64];
    size_t before = strcspn(cell, "0123456789"), digits = strspn(cell + before, "0123456789.,");
    if (!digits || strlen(cell) + 2 > sizeof around || (!cell[digits] && !before))
        return;
    bool bracketed = memchr(cell, '(', before) && strchr(cell, ')');
    snprintf(around, sizeof around, "%.*s %s", (int)before, cell, cell + before + digits);
    struct words words = words_of(around);
    bool bare = !words.text[1];
    struct unit named = unit_of(&words);
    bool fits = *unit->text ? strcmp(words.text, unit->text) == 0
                            : named.alone && (named.money || named.grams) &&
                                  (words.text[3] || words.text[1] == '$');
    if (bare ? !bracketed : !fits)
        return;
    if (strchr(cell + before, '-') || (before && cell[before - 1] == '.'))
        return;
    bool negative = bracketed || memchr(cell, '-', before);
    memmove(cell + negative, cell + before, digits);
    cell[negative + digits] = '\0';
    if (negative)
        *cell = '-';
    if (!bare)
        *unit = words;
}

void cell_units_cut(struct reading *reading)
{
    struct coast_csv *csv = &reading->csv;
    for (int column = 0; column < csv->columns; column++) {
        struct words unit = {""};
        for (int row = 0; row < csv->rows && !times_use(reading, column); row++)
            cut_unit(csv->cells[(size_t)row * csv->columns + column], &unit);
        char both[2 * sizeof unit.text];
        snprintf(both, sizeof both, "%s%s", reading->headings[column].text, unit.text);
        reading->headings[column] = words_of(both);
    }
}
