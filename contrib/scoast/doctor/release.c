#include "contrib/scoast/doctor/release.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_SYMBOLS = 1 << 17
};

typedef ElfW(Ehdr) elf_header;
typedef ElfW(Shdr) elf_section;
typedef ElfW(Sym) elf_symbol;

uint32_t release_parse(const char *text)
{
    uint32_t release = 0;
    int parts = 0;
    while (parts < 3 && text && isdigit((unsigned char)*text)) {
        char *end;
        unsigned long part = strtoul(text, &end, 10);
        if (part > 255)
            return 0;
        release |= (uint32_t)part << (16 - 8 * parts++);
        text = *end == '.' ? end + 1 : NULL;
    }
    return parts >= 2 ? release : 0;
}

struct release_text release_text(uint32_t release)
{
    struct release_text result;
    snprintf(result.text, sizeof result.text, "%u.%02u.%u", (release >> 16) & 255,
             (release >> 8) & 255, release & 255);
    return result;
}

static bool read_at(int file, uint64_t offset, void *buffer, size_t size)
{
    return offset <= INT64_MAX && pread(file, buffer, size, (off_t)offset) == (ssize_t)size;
}

static bool read_section(int file, const elf_header *header, unsigned index, elf_section *section)
{
    return index < header->e_shnum &&
           read_at(file, header->e_shoff + index * sizeof *section, section, sizeof *section);
}

static bool find_symbol(int file, const elf_header *header, elf_symbol *symbol)
{
    static const char wanted[] = "plugin_version";
    elf_section table, names;
    unsigned index = 0;
    do {
        if (!read_section(file, header, index++, &table))
            return false;
    } while (table.sh_type != SHT_DYNSYM);
    if (!read_section(file, header, table.sh_link, &names))
        return false;
    for (size_t i = 0; i < table.sh_size / sizeof *symbol && i < MOST_SYMBOLS; i++) {
        char name[sizeof wanted];
        if (!read_at(file, table.sh_offset + i * sizeof *symbol, symbol, sizeof *symbol))
            return false;
        if (symbol->st_shndx != SHN_UNDEF &&
            read_at(file, names.sh_offset + symbol->st_name, name, sizeof name) &&
            memcmp(name, wanted, sizeof name) == 0)
            return true;
    }
    return false;
}

uint32_t release_of_plugin(const char *path, struct coast_error *error)
{
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0) {
        coast_fail(error, "%s: %s", path, strerror(errno));
        return 0;
    }
    elf_header header;
    elf_symbol symbol;
    elf_section home;
    uint32_t release = 0;
    if (!read_at(file, 0, &header, sizeof header) || memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 ||
        header.e_ident[EI_CLASS] != (sizeof(void *) == 8 ? ELFCLASS64 : ELFCLASS32))
        coast_fail(error, "%s is not a shared library for this machine", path);
    else if (!find_symbol(file, &header, &symbol) ||
             !read_section(file, &header, symbol.st_shndx, &home) || home.sh_type == SHT_NOBITS ||
             !read_at(file, home.sh_offset + (symbol.st_value - home.sh_addr), &release,
                      sizeof release) ||
             release == 0)
        coast_fail(error, "%s is damaged, or not a Slurm plugin", path);
    close(file);
    return release;
}
