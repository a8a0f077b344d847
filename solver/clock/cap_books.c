#include "solver/clock/cap_books.h"

#include <math.h>
#include <stdlib.h>

static const double TOLERANCE = 5e-7; /* of a cap: rounding, and less than a round allows for it */

/* What has no end is booked as ending after so many seconds, so that a job can wait for it. */
static const int64_t FAR_OFF = INT64_C(10) * 365 * 86400;

struct undo {
    struct steps *draw; /* NULL: it is of a value */
    int64_t *value;
    int64_t time, amount;
};

static void list_spells(struct book *book, const struct coast_clock_view *view)
{
    int64_t from = cap_binds_from(view, book->cap);
    while (from < COAST_NEVER && book->spell_count < MOST_SPELLS) {
        struct coast_span spell = coast_cap_spell(book->cap, from);
        if (spell.from >= COAST_NEVER)
            return;
        spell.from = spell.from > from ? spell.from : from;
        if (book->spell_count == MOST_SPELLS - 1)
            spell.until = COAST_NEVER;
        book->spells[book->spell_count++] = spell;
        from = spell.until;
    }
}

bool books_init(struct books *books, const struct coast_clock_view *view)
{
    *books = (struct books){.view = view,
                            .books = calloc((size_t)view->cap_count + 1, sizeof *books->books)};
    for (int i = 0; books->books && i < view->cap_count; i++) {
        struct book *book = &books->books[i];
        book->cap = &view->caps[i];
        list_spells(book, view);
        if (book->spell_count)
            book->room = microwatts(book->cap->watts * (1 + TOLERANCE) -
                                    cap_all_rest_watts(view, book->cap));
    }
    return books->books;
}

void books_clear(struct books *books)
{
    for (int i = 0; books->books && i < books->view->cap_count; i++)
        steps_clear(&books->books[i].draw);
    free(books->books);
    free(books->log);
    *books = (struct books){0};
}

static bool make_room(struct books *books)
{
    if (books->logged < books->log_capacity)
        return true;
    int capacity = 2 * books->log_capacity + 64;
    struct undo *log = reallocarray(books->log, (size_t)capacity, sizeof *log);
    if (log) {
        books->log = log;
        books->log_capacity = capacity;
    }
    return log;
}

void books_enter(struct books *books, struct book *book, const struct profile *profile, int sign)
{
    int64_t last = books->view->snapshot->now + FAR_OFF;
    books->failed |= profile->failed;
    for (int i = 0; i < profile->count && !books->failed; i++) {
        const struct mark *mark = &profile->marks[i];
        struct undo undo = {.draw = &book->draw,
                            .time = mark->time < COAST_NEVER ? mark->time : last,
                            .amount = sign * mark->change};
        /* A job that waits for one without an end may itself have none. */
        if (mark->time >= COAST_NEVER && profile->marks[0].time >= last)
            continue;
        books->failed = !make_room(books) || !steps_add(undo.draw, undo.time, undo.amount);
        if (!books->failed)
            books->log[books->logged++] = undo;
    }
}

void books_set(struct books *books, int64_t *value, int64_t to)
{
    books->failed |= !make_room(books);
    if (books->failed)
        return;
    books->log[books->logged++] = (struct undo){.value = value, .amount = *value};
    *value = to;
}

void books_undo(struct books *books, int logged)
{
    while (books->logged > logged) {
        const struct undo *undo = &books->log[--books->logged];
        if (undo->draw)
            steps_add(undo->draw, undo->time, -undo->amount);
        else
            *undo->value = undo->amount;
    }
}

static struct coast_span overlap(struct coast_span span, int64_t from, int64_t until)
{
    return (struct coast_span){span.from > from ? span.from : from,
                               span.until < until ? span.until : until};
}

/* Of a stretch of a profile, in which the book may hold no more than level. */
static struct clash clash_in(const struct book *book, int64_t from, int64_t until, int64_t level)
{
    for (const struct coast_span *spell = book->spells; spell < book->spells + book->spell_count;
         spell++) {
        struct coast_span both = overlap(*spell, from, until);
        int64_t at =
            both.from < both.until ? steps_next_above(&book->draw, both.from, level) : COAST_NEVER;
        if (at >= both.until)
            continue;
        int64_t clear = overlap(*spell, at, steps_next_within(&book->draw, at, level)).until;
        return (struct clash){at, clear};
    }
    return (struct clash){.at = COAST_NEVER};
}

struct clash book_first_clash(const struct book *book, const struct profile *profile, bool entered)
{
    struct clash clash = {.at = COAST_NEVER};
    int64_t added = 0;
    for (int i = 0; i + 1 < profile->count && clash.at == COAST_NEVER; i++) {
        const struct mark *mark = &profile->marks[i];
        added += mark->change;
        if (added > 0)
            clash = clash_in(book, mark[0].time, mark[1].time, book->room - (entered ? 0 : added));
    }
    return clash;
}

bool book_is_over(const struct book *book, struct coast_span span)
{
    return steps_next_above(&book->draw, span.from, book->room) < span.until;
}

double book_spare(const struct book *book, int64_t from, int64_t until)
{
    int64_t most = -1;
    for (int i = 0; i < book->spell_count; i++) {
        struct coast_span both = overlap(book->spells[i], from, until);
        for (int64_t at = both.from;
             at < both.until && (at = steps_next_above(&book->draw, at, most)) < both.until;)
            most = steps_at(&book->draw, at);
    }
    return most < 0 ? INFINITY : (double)(book->room - most) / 1e6;
}
