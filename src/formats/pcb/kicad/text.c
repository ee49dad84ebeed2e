/* The sizes here are bounds on what KiCad 9 draws with its own font, in heights or widths of a
 * letter. */
#include "formats/pcb/kicad/text.h"

#include "formats/pcb/kicad/shapes.h"
#include "support/basics.h"

#include <math.h>

static const double LINE_PITCH = 1.61, SLANT = 0.14, TOLERANCE = 0.03;

/* How far the first baseline is below the anchor, when that is at the top, the middle or the
 * bottom. */
static const double BELOW_TOP = 1.042, BELOW_MIDDLE = 0.457, BELOW_BOTTOM = -0.128;

enum { MOST_EXPANSIONS = 16, UNKNOWN_VALUE = 24 /* Letters that an unknown variable is given. */ };

typedef struct line_extent {
    double length, ascent, descent;
    double indent, trail; /* The blanks at its ends. */
} line_extent;

/* Characters fall into a few classes, by the widest of each. */
static double advance_of(unsigned char byte)
{
    if (byte >= 0x80)
        return byte >= 0xC0 ? 1.6 : 0;
    return byte == '\t'                         ? 4.2
           : strchr("!',.:;Iijl`", byte)        ? 0.53
           : strchr("()[]{}\\^ftr", byte)       ? 0.67
           : strchr(" \"*JLT_~ksvxyz", byte)    ? 0.81
           : strchr("%&+-<=>@MWm", byte)        ? 1.34
           : strchr("?AEFVYabcdeghnopqu", byte) ? 0.91
           : strchr("0123456789SXZ", byte)      ? 0.96
                                                : 1.05;
}

static line_extent measure_line(const char *text, size_t length)
{
    /* A space is a little narrower than its class. */
    const double least_space = 0.76;
    line_extent line = {.ascent = 1,
                        .indent = least_space * (double)LESSER(strspn(text, " "), length)};
    for (size_t i = 0; i < length; i++) {
        const unsigned char byte = (unsigned char)text[i];
        line.length += advance_of(byte);
        line.trail = byte == ' ' ? line.trail + least_space : 0;
        line.ascent = fmax(line.ascent, byte >= 0x80                      ? 1.65
                                        : byte == '~'                     ? 1.35
                                        : strchr("#$()/4[\\]^`{|}", byte) ? 1.15
                                                                          : 1);
        line.descent =
            fmax(line.descent, byte >= 0x80 || strchr("#$(),/;@Q[\\]_gjpqy{|}", byte) ? 0.39 : 0);
    }
    return line;
}

static const char *value_of(pcb_reader *in, const sexpr *where, const kicad_part *part,
                            const char *name)
{
    if (part && pcb_among(name, "reference value"))
        return pcb_among(name, "value") ? part->value : part->reference;
    FOR_LISTS (in, field, part ? part->list : NULL, "property") {
        const sexpr *const key = pcb_words_of(field).next;
        if (key && key->next && strcmp(key->text, name) == 0)
            return key->next->text;
    }
    const uint32_t index = pcb_look_up(in, SCOPE_VARIABLE, name);
    if (index != NO_INDEX)
        return kicad_of(in)->variables.items[index];
    pcb_warn(in, where,
             "the value of ${%.80s} is not known, so its text is taken to have %d letters", name,
             UNKNOWN_VALUE);
    return pcb_format_text(in, where, "%0*d", UNKNOWN_VALUE, 0);
}

static const char *expanded(pcb_reader *in, const sexpr *where, const kicad_part *part,
                            const char *text)
{
    if (part && (strcmp(text, "%R") == 0 || strcmp(text, "%V") == 0))
        return text[1] == 'R' ? part->reference : part->value;
    for (uint32_t i = 0; i < MOST_EXPANSIONS && strlen(text) <= SEXPR_LONGEST_WORD; i++) {
        const char *const start = strstr(text, "${"), *const end =
                                                          start ? strchr(start, '}') : NULL;
        if (!end)
            break;
        const char *const name =
            pcb_format_text(in, where, "%.*s", (int)(end - start - 2), start + 2);
        text = pcb_format_text(in, where, "%.*s%s%s", (int)(start - text), text,
                               value_of(in, where, part, name), end + 1);
    }
    return text;
}

/* A text's angle is on the board, even in a footprint. There it is kept upright unless unlocked. */
static transform place_of(pcb_reader *in, const sexpr *list, const kicad_part *part)
{
    double degrees;
    const pcb_vertex at = kicad_point(in, list, "at", &degrees);
    if (part && !kicad_flag(in, list, "unlocked") &&
        !kicad_has_word(pcb_find(in, list, "at"), "unlocked"))
        degrees -= 180 * ceil((degrees - 90) / 180);
    return transform_of(part ? transform_apply(&part->place, at) : at, degrees);
}

/* Another font's outlines are in the file, where they are on the board. */
static void add_outlines(pcb_reader *in, const sexpr *cache, double margin, figure_list *boxes)
{
    pcb_vertex low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
    FOR_LISTS (in, list, cache, "polygon") {
        const pcb_figure glyph = kicad_polygon(in, list);
        FOR_EACH (at, glyph.vertices, glyph.count) {
            low = (pcb_vertex){fmin(low.x, at->x), fmin(low.y, at->y)};
            high = (pcb_vertex){fmax(high.x, at->x), fmax(high.y, at->y)};
        }
        if (margin == 0)
            PCB_APPEND(in, list, *boxes, glyph);
    }
    if (margin != 0 && low.x <= high.x)
        PCB_APPEND(in, cache, *boxes,
                   figure_of_box(in, cache, (pcb_vertex){low.x - margin, low.y - margin},
                                 (pcb_vertex){high.x + margin, high.y + margin}));
}

typedef struct lettering {
    transform place;
    double height, width, pen;
    double share_before; /* Of a line, that lies before the anchor. */
    double slant, margin;
} lettering;

static void add_box(pcb_reader *in, const sexpr *list, const lettering *font, line_extent line,
                    double baseline, figure_list *boxes)
{
    /* KiCad moves a line away from an anchor at its end by about two thirds of the pen. */
    const double length = line.length * font->width,
                 beside = font->slant + font->margin + TOLERANCE * font->width,
                 start =
                     (0.5 - font->share_before) * 1.32 * font->pen - font->share_before * length;
    const double loose = (line.indent + line.trail) * font->width * 0.07;
    pcb_figure box = figure_of_box(
        in, list,
        (pcb_vertex){start + line.indent * font->width - loose - beside,
                     baseline - (line.descent + TOLERANCE) * font->height - font->margin},
        (pcb_vertex){start + length - line.trail * font->width + loose + beside,
                     baseline + (line.ascent + TOLERANCE) * font->height + font->margin});
    box.width = font->pen;
    PCB_APPEND(in, list, *boxes, figure_moved(in, list, box, &font->place));
}

static void add_lines(pcb_reader *in, const sexpr *list, const lettering *font, const char *text,
                      const sexpr *justify, figure_list *boxes)
{
    double depth = 0;
    for (const char *at = text; (at = strchr(at, '\n')) && *++at;)
        depth += LINE_PITCH;
    double baseline =
        -font->height * (kicad_has_word(justify, "top")      ? BELOW_TOP
                         : kicad_has_word(justify, "bottom") ? BELOW_BOTTOM - depth
                                                             : BELOW_MIDDLE - depth / 2);
    /* Text that is knocked out of copper has one box, around all of its lines. */
    line_extent whole = {0, 1.65, depth + 0.39, 0, 0};
    for (const double first = baseline; *text && !pcb_failed(in);
         baseline -= LINE_PITCH * font->height) {
        const size_t length = strcspn(text, "\n");
        const line_extent line = measure_line(text, length);
        whole.length = fmax(whole.length, line.length);
        whole.ascent = baseline == first ? line.ascent : whole.ascent;
        if (font->margin == 0 && strspn(text, " \r") < length)
            add_box(in, list, font, line, baseline, boxes);
        text += length + (text[length] != '\0');
        if (font->margin != 0 && *text == '\0')
            add_box(in, list, font, whole, first, boxes);
    }
}

void kicad_text_boxes(pcb_reader *in, const sexpr *list, const kicad_part *part, figure_list *boxes)
{
    const sexpr *const effects = pcb_find(in, list, "effects"),
                       *const style = pcb_find(in, effects, "font"),
                       *const justify = pcb_find(in, effects, "justify"),
                       *const size = pcb_find(in, style, "size");
    if (kicad_flag(in, list, "hide") || kicad_flag(in, effects, "hide") ||
        !pcb_find(in, list, "at"))
        return;
    pcb_words words = pcb_words_of(list);
    if (strcmp(list->text, "gr_text") != 0)
        pcb_word(in, &words, "the kind of text");
    if (words.next && words.next->next && !words.next->next->is_list && !words.next->is_quoted &&
        strcmp(words.next->text, "locked") == 0)
        pcb_word(in, &words, "a text");
    const char *const text = expanded(in, list, part, pcb_word(in, &words, "a text")->text);
    lettering font = {place_of(in, list, part), 1.524 * MM, .width = 1.524 * MM};
    if (size) {
        words = pcb_words_of(size);
        font.height = pcb_width(in, &words, MM, "a text's height");
        font.width = pcb_width(in, &words, MM, "a text's width");
    }
    font.pen = kicad_margin(in, style, "thickness", 0);
    font.pen = font.pen > 0 ? font.pen : font.width / 5;
    font.share_before = kicad_has_word(justify, "left")    ? 0
                        : kicad_has_word(justify, "right") ? 1
                                                           : 0.5;
    font.slant = kicad_flag(in, style, "italic") ? SLANT * font.height : 0;
    font.margin = kicad_has_word(pcb_find(in, list, "layer"), "knockout")
                      ? fmax(font.pen / 2, font.height / 9) + 1
                      : 0;
    if (kicad_has_word(justify, "mirror"))
        font.place = transform_compose(font.place, transform_mirror());
    if (pcb_find(in, list, "render_cache"))
        add_outlines(in, pcb_find(in, list, "render_cache"), font.margin, boxes);
    else
        add_lines(in, list, &font, text, justify, boxes);
}
