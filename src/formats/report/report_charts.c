/* The report's two figures, as inline SVG. */
#include "formats/report/report_charts.h"

#include "formats/report/report_json.h"
#include "support/basics.h"

#include <math.h>

enum {
    LEFT = 44,
    TOP = 12,
    WIDTH = 380,
    HEIGHT = 220,
    BAR_LEFT = 200,
    BAR_WIDTH = 250,
    BAR_PITCH = 22
};

/* Okabe and Ito's, which colour-blind readers can tell apart. */
static const char *const colours[] = {"#0072b2", "#e69f00", "#009e73", "#d55e00",
                                      "#cc79a7", "#56b4e9", "#000"};

static void put_stroke(size_t index, sink *out)
{
    static const char *const dashes[] = {"none", "7 3", "2 3"};
    sink_printf(out, " fill='none' stroke-width='2' stroke='%s' stroke-dasharray='%s'/>",
                colours[index % COUNT_OF(colours)],
                dashes[index / COUNT_OF(colours) % COUNT_OF(dashes)]);
}

void chart_swatch(size_t index, sink *out)
{
    sink_text(out, "<svg class='swatch' viewBox='0 0 24 8'><path d='M0 4H24'");
    put_stroke(index, out);
    sink_text(out, "</svg> ");
}

static double highest_speed_up(const json_t *series)
{
    double highest = 1;
    for (size_t i = 0; i < json_array_size(series); i++)
        for (size_t j = 0; j < json_array_size(points_of(series, i)); j++)
            highest = fmax(highest, number_at(json_array_get(points_of(series, i), j), "speed_up"));
    return highest;
}

/* Thread counts double, so they are spaced evenly. */
static double x_of(size_t position, size_t count)
{
    return LEFT + WIDTH * ((double)position + 0.25) / ((double)count - 0.5);
}

static void draw_curve(const json_t *points, size_t index, double top, sink *out)
{
    const size_t count = json_array_size(points);
    sink_text(out, "<polyline points='");
    for (size_t pass = 0; pass < 2; pass++) {
        for (size_t j = 0; j < count; j++) {
            const double y =
                TOP + HEIGHT * (1 - number_at(json_array_get(points, j), "speed_up") / top);
            if (pass == 0)
                sink_printf(out, "%.1f,%.1f ", x_of(j, count), y);
            else
                sink_printf(out, "<circle cx='%.1f' cy='%.1f' r='3' fill='%s'/>", x_of(j, count), y,
                            colours[index % COUNT_OF(colours)]);
        }
        if (pass == 0) {
            sink_text(out, "'");
            put_stroke(index, out);
        }
    }
}

void chart_speed_ups(const json_t *series, sink *out)
{
    const double highest = highest_speed_up(series), step = exp2(ceil(log2(highest / 6)));
    const int ticks = (int)ceil(highest / step);
    const json_t *const points = points_of(series, 0);
    sink_printf(out, "<svg viewBox='0 0 %d %d' role='img' aria-label='Speed-up by threads'>",
                LEFT + WIDTH + 10, TOP + HEIGHT + 40);
    for (int tick = 0; tick <= ticks; tick++) {
        const double y = TOP + HEIGHT * (1 - (double)tick / ticks);
        sink_printf(
            out,
            "<path d='M%d %.1fh%d' stroke='%s'/><text x='%d' y='%.1f' text-anchor='end'>%g</text>",
            LEFT, y, WIDTH, tick * step == 1 ? "#888" : "#ddd", LEFT - 6, y + 4, tick * step);
    }
    for (size_t j = 0; j < json_array_size(points); j++)
        sink_printf(out, "<text x='%.1f' y='%d' text-anchor='middle'>%.0f</text>",
                    x_of(j, json_array_size(points)), TOP + HEIGHT + 16,
                    number_at(json_array_get(points, j), "threads"));
    sink_printf(out, "<text x='%d' y='%d' text-anchor='middle'>threads</text>", LEFT + WIDTH / 2,
                TOP + HEIGHT + 34);
    for (size_t i = 0; i < json_array_size(series); i++)
        draw_curve(points_of(series, i), i, ticks * step, out);
    sink_text(out, "</svg>");
}

static const struct {
    const char *group, *key, *colour;
} outcomes[] = {
    {"commits_by_path", "hardware", "#08519c"},   {"commits_by_path", "software", "#6baed6"},
    {"commits_by_path", "serial", "#bdbdbd"},     {"aborts_by_cause", "conflict", "#d7301f"},
    {"aborts_by_cause", "validation", "#fdae6b"}, {"aborts_by_cause", "capacity", "#7f0000"},
    {"aborts_by_cause", "locked", "#9e3a9e"},     {NULL, "other", "#f0e442"},
};

static void draw_bar(const json_t *tx, int y, sink *out)
{
    const double attempts = number_at(tx, "commits") + number_at(tx, "aborts");
    double before = 0;
    for (size_t i = 0; i < COUNT_OF(outcomes); i++) {
        const double count =
            outcomes[i].group ? number_at(json_object_get(tx, outcomes[i].group), outcomes[i].key)
                              : attempts - before;
        if (count > 0)
            sink_printf(out,
                        "<rect x='%.2f' y='%d' width='%.2f' height='16' fill='%s'><title>%s: %.0f "
                        "(%.2f%%)</title></rect>",
                        BAR_LEFT + BAR_WIDTH * before / attempts, y, BAR_WIDTH * count / attempts,
                        outcomes[i].colour, outcomes[i].key, count, 100 * count / attempts);
        before += count;
    }
    sink_printf(out, "<text x='%d' y='%d'>%.1f%%</text>", BAR_LEFT + BAR_WIDTH + 6, y + 12,
                100 * number_at(tx, "commit_rate"));
}

void chart_attempts(const json_t *series, sink *out)
{
    const int bottom = (int)json_array_size(series) * BAR_PITCH + TOP;
    sink_printf(out, "<svg viewBox='0 0 %d %d' role='img' aria-label='How attempts ended'>",
                BAR_LEFT + BAR_WIDTH + 56, bottom + 56);
    for (size_t i = 0; i < json_array_size(series); i++) {
        const json_t *const points = points_of(series, i);
        const int y = TOP + (int)i * BAR_PITCH;
        sink_printf(out, "<text x='%d' y='%d' text-anchor='end'>", BAR_LEFT - 6, y + 12);
        sink_text_at(out, json_array_get(series, i), "flags");
        sink_text(out, "</text>");
        draw_bar(json_object_get(json_array_get(points, json_array_size(points) - 1), "tx"), y,
                 out);
    }
    enum { COMMIT_OUTCOMES = 3, KEY_LEFT = 80, KEY_PITCH = 84 };
    sink_printf(out, "<text y='%d'>Committed:</text><text y='%d'>Aborted:</text>", bottom + 20,
                bottom + 40);
    for (int i = 0; i < (int)COUNT_OF(outcomes); i++) {
        const bool aborted = i >= COMMIT_OUTCOMES;
        const int x = KEY_LEFT + KEY_PITCH * (aborted ? i - COMMIT_OUTCOMES : i),
                  y = bottom + (aborted ? 40 : 20);
        sink_printf(
            out,
            "<rect x='%d' y='%d' width='10' height='10' fill='%s'/><text x='%d' y='%d'>%s</text>",
            x, y - 9, outcomes[i].colour, x + 14, y, outcomes[i].key);
    }
    sink_text(out, "</svg>");
}
