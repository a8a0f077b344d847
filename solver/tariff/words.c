#include "solver/tariff/words.h"

#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <stdio.h>
#include <string.h>

static const char *const signs[][2] = {
    {"\u20AC", " eur "}, {"\u00A3", " gbp "}, {"\u00A5", " jpy "}, {"$", " $ "},
    {"\u00A2", " ct "},  {"\u2082", " 2 "},   {"%", " percent "},  {"\u00A0", " "},
    {"\u00F6", "o"},     {"\u00F8", "o"},     {"\u00D6", "o"},     {"\u00D8", "o"},
    {"\u00E9", "e"}};

static bool is_small(char c)
{
    return (c >= 'a' && c <= 'z') || (unsigned char)c >= 0x80;
}

static bool is_letter(char c)
{
    return is_small(coast_lower(c));
}

/* A capital starts a word after two small letters, so that kWh stays whole. */
static bool starts_word(const char *text, const char *at)
{
    if (at > text && coast_is_digit(at[-1]) != coast_is_digit(*at))
        return true;
    return at - text >= 2 && !is_small(*at) && is_letter(*at) && is_small(at[-1]) &&
           is_small(at[-2]);
}

static void append(struct words *words, size_t *used, const char *text)
{
    for (; *text && *used + 2 < sizeof words->text; text++)
        if (*text != ' ' || words->text[*used - 1] != ' ')
            words->text[(*used)++] = *text;
}

struct words words_of(const char *text)
{
    struct words words = {" "};
    size_t used = 1;
    for (const char *at = text; *at && used + 2 < sizeof words.text;) {
        size_t sign = 0, count = sizeof signs / sizeof *signs;
        while (sign < count && strncmp(at, signs[sign][0], strlen(signs[sign][0])) != 0)
            sign++;
        if (sign < count) {
            append(&words, &used, signs[sign][1]);
            at += strlen(signs[sign][0]);
            continue;
        }
        bool part = is_letter(*at) || coast_is_digit(*at);
        if (!part || starts_word(text, at))
            append(&words, &used, " ");
        if (part)
            append(&words, &used, (char[]){coast_lower(*at), '\0'});
        at++;
    }
    if (words.text[used - 1] != ' ')
        words.text[used] = ' ';
    return words;
}

bool words_have(const struct words *words, const char *phrases)
{
    for (; *phrases; phrases += *phrases == ',') {
        char phrase[64];
        size_t length = strcspn(phrases, ",");
        snprintf(phrase, sizeof phrase, " %.*s ", (int)length, phrases);
        if (strstr(words->text, phrase))
            return true;
        phrases += length;
    }
    return false;
}

static const struct {
    const char *words;
    double kwh, money, grams;
    const char *currency;
} parts[] = {
    {"kwh", .kwh = 1},
    {"mwh", .kwh = 1e3},
    {"gwh", .kwh = 1e6},
    {"ct,cts,cent,cents,c,ore,snt", .money = 0.01},
    {"p,pence", .money = 0.01, .currency = "GBP"},
    {"rp,rappen", .money = 0.01, .currency = "CHF"},
    {"ceur,eurocent,eurocents", .money = 0.01, .currency = "EUR"},
    {"euro,euros", .money = 1, .currency = "EUR"},
    {"$,dollars", .money = 1, .currency = "$"},
    {"currency,kr", .money = 1},
    {"g,gco,gram,grams", .grams = 1},
    {"kg,kgco", .grams = 1e3},
    {"t,tco,tonne,tonnes", .grams = 1e6},
    {"lb,lbs", .grams = 453.59237},
    {"per,co,2,eq", .kwh = 0},
};

static const char currencies[] = "eur,gbp,usd,chf,nok,sek,dkk,isk,pln,czk,huf,ron,bgn,uah,aud,nzd,"
                                 "cad,jpy,krw,cny,inr,sgd,brl,mxn,zar";

/* Cents outrank their currency, as in "EUR ct". Returns false for a word of no unit. */
static bool add_word(struct unit *unit, const char *word)
{
    if (coast_list_has(currencies, word)) {
        for (int i = 0; i < 3; i++)
            unit->currency[i] = (char)(word[i] - 'a' + 'A');
        unit->money = unit->money ? unit->money : 1;
        return true;
    }
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        if (!coast_list_has(parts[i].words, word))
            continue;
        unit->kwh = parts[i].kwh ? parts[i].kwh : unit->kwh;
        unit->grams = parts[i].grams ? parts[i].grams : unit->grams;
        if (parts[i].money && (!unit->money || parts[i].money < unit->money))
            unit->money = parts[i].money;
        if (parts[i].currency && !*unit->currency)
            snprintf(unit->currency, sizeof unit->currency, "%s", parts[i].currency);
        return true;
    }
    return false;
}

/* A single letter, as in "Zone C" or "p_t", is a unit only next to what it is counted per. */
static bool is_stray_letter(const char *word, const char *next)
{
    return !word[1] && is_letter(*word) && next && !coast_list_has("kwh,mwh,gwh,per,co,eur", next);
}

struct unit unit_of(const struct words *words)
{
    struct words copy = *words;
    struct unit unit = {.alone = true};
    char *rest;
    for (char *word = strtok_r(copy.text, " ", &rest), *next; word; word = next) {
        next = strtok_r(NULL, " ", &rest);
        bool lone_letter = !word[1] && is_letter(*word) && !next && !unit.alone;
        if (lone_letter || is_stray_letter(word, next) || !add_word(&unit, word))
            unit.alone = false;
    }
    return unit;
}

double unit_scale(const struct unit *unit, enum coast_tariff_kind kind)
{
    double amount = unit_amount(unit, kind);
    return (amount ? amount : 1) / (unit->kwh ? unit->kwh : 1);
}
