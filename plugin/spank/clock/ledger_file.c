/* The file is a header, the undo records, the tenants, the claims and a trailer. It outlasts an
 * upgrade, and steps of the old plugin go on using it. So additions go at the end, where an older
 * plugin passes over them and drops them. Release 0.2 does so with the trailer. */
#include "plugin/spank/clock/ledger_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEDGER_VERSION = 2,
    MOST_ENTRIES = 100000,
};

_Static_assert(sizeof(struct coast_undo) == 76 && sizeof(struct coast_tenant) == 192 &&
                   sizeof(struct coast_claim) == 264,
               "running steps read the ledger in this format");

struct header {
    uint32_t version;
    uint32_t undos, tenants, claims;
};

struct trailer {
    int64_t begun_millis;
    uint64_t checksum; /* of all that goes before */
};

enum {
    HEADER,
    UNDOS,
    TENANTS,
    CLAIMS,
    PARTS,
};

struct layout {
    size_t sizes[PARTS], total;
};

static struct layout layout_of(const struct header *header)
{
    struct layout layout = {.sizes = {sizeof *header, header->undos * sizeof(struct coast_undo),
                                      header->tenants * sizeof(struct coast_tenant),
                                      header->claims * sizeof(struct coast_claim)}};

    for (int part = 0; part < PARTS; part++)
        layout.total += layout.sizes[part];
    return layout;
}

/* FNV-1a. */
static const uint64_t empty_checksum = UINT64_C(0xcbf29ce484222325);

static uint64_t add_to_checksum(uint64_t checksum, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        // NOLINTNEXTLINE(clang-analyzer-core.Undefined*): it loses a struct that is read by bytes
        checksum = (checksum ^ ((const unsigned char *)bytes)[i]) * UINT64_C(0x100000001b3);
    return checksum;
}

bool coast_ledger_reserve(struct coast_ledger *ledger, size_t tenant_count, size_t claim_count)
{
    tenant_count = tenant_count > ledger->tenant_count ? tenant_count : ledger->tenant_count;
    claim_count = claim_count > ledger->claim_count ? claim_count : ledger->claim_count;

    struct coast_tenant *tenants = reallocarray(ledger->tenants, tenant_count + 1, sizeof *tenants);
    struct coast_claim *claims = reallocarray(ledger->claims, claim_count + 1, sizeof *claims);

    ledger->tenants = tenants ? tenants : ledger->tenants;
    ledger->claims = claims ? claims : ledger->claims;
    return tenants && claims;
}

/* Reads what follows the header. A file with no trailer gives one of zeros. */
static bool read_body(FILE *file, const struct header *in, unsigned char *body, size_t size,
                      struct trailer *trailer)
{
    *trailer = (struct trailer){0};
    if (fread(body, 1, size, file) != size)
        return false;

    size_t more = fread(trailer, 1, sizeof *trailer, file);
    uint64_t checksum = add_to_checksum(empty_checksum, in, sizeof *in);

    checksum = add_to_checksum(checksum, body, size);
    checksum = add_to_checksum(checksum, &trailer->begun_millis, sizeof trailer->begun_millis);
    return !more || (more == sizeof *trailer && trailer->checksum == checksum);
}

/* Whoever began the ledger anew may have known less than this process does. */
static void take_beginning(struct coast_ledger *ledger, int64_t begun_millis)
{
    if (!begun_millis)
        return;
    if (ledger->tenant_count && ledger->begun_millis != begun_millis && !ledger->remembered &&
        (ledger->remembered = malloc(sizeof ledger->undos)))
        memcpy(ledger->remembered, ledger->undos, sizeof ledger->undos);
    ledger->begun_millis = begun_millis;
}

static bool take_body(struct coast_ledger *ledger, const struct header *in,
                      const unsigned char *body, const struct trailer *trailer)
{
    struct layout layout = layout_of(in);

    if (!coast_ledger_reserve(ledger, in->tenants, in->claims))
        return false;

    void *parts[PARTS] = {NULL, ledger->undos, ledger->tenants, ledger->claims};

    take_beginning(ledger, trailer->begun_millis);
    memset(ledger->undos, 0, sizeof ledger->undos);
    for (int part = UNDOS; part < PARTS; body += layout.sizes[part++])
        memcpy(parts[part], body, layout.sizes[part]);
    ledger->tenant_count = in->tenants;
    ledger->claim_count = in->claims;
    return true;
}

/* Returns 0, or what is wrong as an errno. */
static int read_from(struct coast_ledger *ledger, FILE *file)
{
    struct header in;

    if (fread(&in, sizeof in, 1, file) != 1 || in.version != LEDGER_VERSION ||
        in.undos > CPU_SETSIZE || in.tenants > MOST_ENTRIES || in.claims > MOST_ENTRIES)
        return EBADMSG;

    size_t size = layout_of(&in).total - sizeof in;
    unsigned char *body = malloc(size + 1);
    struct trailer trailer;
    int fault = ENOMEM;

    if (body && !read_body(file, &in, body, size, &trailer))
        fault = EBADMSG;
    else if (body && take_body(ledger, &in, body, &trailer))
        fault = 0;
    free(body);
    return fault;
}

bool coast_ledger_read_file(struct coast_ledger *ledger, const char *path)
{
    FILE *file = coast_fopen(path, "re");

    if (!file)
        return false;

    int fault = read_from(ledger, file);

    fclose(file);
    errno = fault;
    return !fault;
}

bool coast_ledger_write_file(const struct coast_ledger *ledger, const char *name)
{
    static const struct coast_undo none;
    struct header out = {LEDGER_VERSION, CPU_SETSIZE, ledger->tenant_count, ledger->claim_count};
    const void *parts[PARTS] = {&out, ledger->undos, ledger->tenants, ledger->claims};
    FILE *file = coast_home_draft(&ledger->home, name);
    uint64_t checksum = empty_checksum;

    if (!file)
        return false;
    while (out.undos && memcmp(&ledger->undos[out.undos - 1], &none, sizeof none) == 0)
        out.undos--;

    struct layout layout = layout_of(&out);

    for (int part = 0; part < PARTS; part++) {
        if (layout.sizes[part])
            fwrite(parts[part], layout.sizes[part], 1, file);
        checksum = add_to_checksum(checksum, parts[part], layout.sizes[part]);
    }
    checksum = add_to_checksum(checksum, &ledger->begun_millis, sizeof ledger->begun_millis);
    fwrite(&(struct trailer){ledger->begun_millis, checksum}, sizeof(struct trailer), 1, file);
    return coast_home_commit(&ledger->home, name, file);
}
