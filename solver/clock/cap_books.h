/* The state behind an outlook: each cap's draw over time, with changes that can be taken back. */
#ifndef COAST_CLOCK_CAP_BOOKS_H
#define COAST_CLOCK_CAP_BOOKS_H

#include "solver/clock/cap_profile.h"
#include "solver/clock/cap_steps.h"

enum {
    MOST_SPELLS = 8 /* of a daily cap; the last is taken to go on for ever */
};

/* One cap's. */
struct book {
    const struct coast_cap *cap;
    struct coast_span spells[MOST_SPELLS]; /* from now on; none if the cap holds no start */
    int spell_count;
    int64_t room;      /* microwatts above its nodes' rest */
    struct steps draw; /* likewise */
};

struct books {
    const struct coast_clock_view *view;
    struct book *books; /* per cap */
    struct undo *log;
    int logged, log_capacity;
    bool failed; /* memory ran out */
};

/* Returns false if memory ran out. books_clear is due either way. */
bool books_init(struct books *books, const struct coast_clock_view *view);
void books_clear(struct books *books);

/* Adds a profile to a book's draw, or with sign -1 takes it out. */
void books_enter(struct books *books, struct book *book, const struct profile *profile, int sign);

/* Sets a value that stays where it is for as long as the books. */
void books_set(struct books *books, int64_t *value, int64_t to);

/* Takes back all that was entered or set since books->logged had this value. */
void books_undo(struct books *books, int logged);

/* A time at which a cap would be passed. */
struct clash {
    int64_t at;    /* COAST_NEVER: there is none */
    int64_t clear; /* when there is room again; or COAST_NEVER */
};

/* The first at which a sorted profile adds to the book; entered says that the book has it already.
 */
struct clash book_first_clash(const struct book *book, const struct profile *profile, bool entered);

/* Whether the cap is passed at some time in this span. */
bool book_is_over(const struct book *book, struct coast_span span);

/* As outlook_spare. */
double book_spare(const struct book *book, int64_t from, int64_t until);

#endif
