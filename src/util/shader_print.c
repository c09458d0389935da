/* The format comes from a shader, so each conversion is checked and rebuilt before printf sees it.
 */
#include "scoria/util/shader_print.h"

#include <stdarg.h>
#include <stdio.h>

#include "scoria/util/log.h"

#define LINE_BYTES 1024
#define MAX_OPTION_LENGTH 8 /* of the flags, the width and the precision together */

struct line {
    char text[LINE_BYTES];
    size_t length;
};

/* %[options][v2|v3|v4][l]letter, where "ul" also stands for "lu". */
struct conversion {
    const char *options;
    int option_length;
    uint32_t components;
    char letter;
};

static void add_text(struct line *line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int added = vsnprintf(line->text + line->length, LINE_BYTES - line->length, format, arguments);
    va_end(arguments);
    line->length = MIN(line->length + MAX(added, 0), LINE_BYTES - 1);
}

/* `text` follows the percent sign. Returns what follows the conversion, or NULL if it is none. */
static const char *parse_conversion(const char *text, struct conversion *conversion)
{
    *conversion = (struct conversion){text, (int)strspn(text, "-+ #.0123456789"), 1};
    text += conversion->option_length;
    if (text[0] == 'v' && text[1] >= '2' && text[1] <= '4') {
        conversion->components = text[1] - '0';
        text += 2;
    }
    text += *text == 'l';
    conversion->letter = *text;
    if (!*text || !strchr("diouxXaAeEfFgG", *text) || conversion->option_length > MAX_OPTION_LENGTH)
        return NULL;
    return text + (text[0] == 'u' && text[1] == 'l' ? 2 : 1);
}

/* A value that is of the other kind than its conversion asks for is converted. */
static void add_value(struct line *line, const struct conversion *conversion, uint64_t bits,
                      uint32_t integer_bits)
{
    uint32_t unused_bits = integer_bits ? 64 - integer_bits : 0;
    int64_t integer = (int64_t)(bits << unused_bits) >> unused_bits;
    double real = (double)integer;
    if (!integer_bits) {
        memcpy(&real, &bits, sizeof(real));
        integer = real > -0x1p63 && real < 0x1p63 ? (int64_t)real : 0;
        bits = (uint64_t)integer;
    }
    bool is_real = strchr("aAeEfFgG", conversion->letter),
         is_signed = strchr("di", conversion->letter);
    char format[MAX_OPTION_LENGTH + sizeof("%lld")];
    snprintf(format, sizeof(format), "%%%.*s%s%c", conversion->option_length, conversion->options,
             is_real ? "" : "ll", conversion->letter);
    if (is_real)
        add_text(line, format, real);
    else
        add_text(line, format, is_signed ? (long long)integer : (long long)bits);
}

static void print_lane(const struct print_site *site, const uint64_t (*values)[LANES],
                       uint32_t lane)
{
    struct line line = {0};
    uint32_t next = 0;
    for (const char *at = site->format; *at;) {
        struct conversion conversion;
        const char *after = *at == '%' ? parse_conversion(at + 1, &conversion) : NULL;
        if (!after || next + conversion.components > site->value_count) {
            add_text(&line, "%c", *at);
            at += at[0] == '%' && at[1] == '%' ? 2 : 1;
            continue;
        }
        for (uint32_t i = 0; i < conversion.components; i++, next++) {
            add_text(&line, "%s", i ? ", " : "");
            add_value(&line, &conversion, values[next][lane], site->integer_bits[next]);
        }
        at = after;
    }
    bool ends_line = line.length && line.text[line.length - 1] == '\n';
    log_message("%.*s", (int)(line.length - ends_line), line.text);
}

void shader_print(const struct print_site *site, const uint64_t (*values)[LANES], uint32_t lanes)
{
    for_each_bit(lane, lanes)
        print_lane(site, values, lane);
}
