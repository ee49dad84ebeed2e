#include "formats/report/report_html.h"

#include "formats/report/report_charts.h"
#include "formats/report/report_json.h"

static const char opening[] =
    "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
    "<meta name='viewport' content='width=device-width,initial-scale=1'>"
    "<title>privtm benchmark report</title><style>"
    "body{font:15px/1.45 system-ui,sans-serif;max-width:64em;margin:2em auto;padding:0 "
    "1em;color:#222}"
    "h2{margin-top:2em;border-top:1px solid #ccc;padding-top:.8em}"
    "svg{font-size:12px;width:100%}svg.swatch{width:24px}"
    ".figures{display:flex;flex-wrap:wrap;gap:1.5em}figure{flex:1 1 22em;margin:0}"
    "figcaption{color:#555}pre,.wide{overflow-x:auto}table{border-collapse:collapse}"
    "th,td{padding:.15em 1.2em .15em 0;text-align:left}"
    ".wide th,.wide td{white-space:nowrap;font-variant-numeric:tabular-nums}small{color:#666}"
    "</style></head><body>\n<h1>privtm benchmark report</h1>\n";

static void write_machine(json_t *machine, sink *out)
{
    sink_text(out, "<table>");
    for (void *item = json_object_iter(machine); item;
         item = json_object_iter_next(machine, item)) {
        sink_text(out, "<tr><th>");
        sink_markup_text(out, json_object_iter_key(item));
        sink_text(out, "</th><td>");
        sink_text_at(out, machine, json_object_iter_key(item));
        sink_text(out, "</td></tr>\n");
    }
    sink_text(out, "</table>\n");
}

static void write_table(const json_t *workload, const json_t *series, sink *out)
{
    sink_text(out, "<div class='wide'><table><tr><th>Speed-up <small>(");
    sink_text_at(out, workload, "unit");
    sink_text(out, ")</small></th>");
    for (size_t j = 0; j < json_array_size(points_of(series, 0)); j++)
        sink_printf(out, "<th>-t%.0f</th>",
                    number_at(json_array_get(points_of(series, 0), j), "threads"));
    for (size_t i = 0; i < json_array_size(series); i++) {
        sink_text(out, "</tr>\n<tr><td>");
        chart_swatch(i, out);
        sink_text_at(out, json_array_get(series, i), "flags");
        sink_text(out, "</td>");
        for (size_t j = 0; j < json_array_size(points_of(series, i)); j++) {
            const json_t *const point = json_array_get(points_of(series, i), j);
            sink_printf(out, "<td>%.2f <small>(%.3g)</small></td>", number_at(point, "speed_up"),
                        number_at(point, "seconds"));
        }
    }
    sink_text(out, "</tr></table></div>\n");
}

static void write_workload(const json_t *workload, sink *out)
{
    const json_t *const series = json_object_get(workload, "series");
    sink_text(out, "<section><h2>");
    sink_text_at(out, workload, "title");
    sink_text(out, "</h2>\n<pre>");
    sink_text_at(out, workload, "commands");
    sink_text(out,
              "</pre>\n<div class='figures'><figure><figcaption>Speed-up over one thread with ");
    sink_text_at(out, workload, "baseline");
    sink_text(out, "</figcaption>");
    chart_speed_ups(series, out);
    sink_text(out, "</figure>\n<figure><figcaption>How attempts ended at the most threads, and the "
                   "commit rate</figcaption>");
    chart_attempts(series, out);
    sink_text(out, "</figure></div>\n");
    write_table(workload, series, out);
    sink_text(out, "</section>\n");
}

/* No text may end the element that holds it. */
static int put_data(const char *text, size_t size, void *out)
{
    for (const char *at = text; at != text + size; at++) {
        if (*at == '<')
            sink_text(out, "\\u003c");
        else
            sink_bytes(out, at, 1);
    }
    return 0;
}

bool report_write_html(const json_t *report, sink *out)
{
    sink_text(out, opening);
    write_machine(json_object_get(report, "machine"), out);
    sink_printf(out,
                "<p>Each figure is the median of %.0f runs, and each speed-up is against the "
                "baseline of the "
                "same round. Policies that would fall back to another here are left out.</p>\n",
                number_at(report, "rounds"));
    if (json_is_true(json_object_get(report, "quick")))
        sink_text(out, "<p><strong>With --quick the inputs are tiny, and the figures mean "
                       "nothing.</strong></p>\n");
    const json_t *const workloads = json_object_get(report, "workloads");
    for (size_t i = 0; i < json_array_size(workloads); i++)
        write_workload(json_array_get(workloads, i), out);
    sink_text(out, "<script type='application/json' id='privtm-report'>");
    const bool whole =
        json_dump_callback(report, put_data, out, JSON_COMPACT | JSON_REAL_PRECISION(6)) == 0;
    sink_text(out, "</script>\n</body></html>\n");
    return whole;
}
