#include "sim/plot.h"

#include <errno.h>
#include <limits.h>
#include <spawn.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define SCRIPT "plots.gnuplot"
#define HOSTS_DRAWN 32

static const char preamble[] =
    "set terminal pngcairo size 1000,360 font 'sans,10'\n"
    "set datafile separator ','\n"
    "set datafile missing NaN\n"
    "set grid\n"
    "unset key\n"
    "set xlabel 'time (s)'\n"
    "set palette defined (0 '#1f5fa8', 1 '#1b9e77', 2 '#d9a400', 3 '#c8402b', 4 '#7a3fa0')\n"
    "unset colorbox\n"
    "curves(file, y) = \"plot for [h=0:last] '\".file.\".csv' skip 1 using 1:($2 == h ? \".y.\" : "
    "NaN) "
    "with lines linecolor palette fraction real(h) / last\"\n"
    "# The start on the left, and the measured time on the right.\n"
    "pair(name, title, y) = \"set output '\".name.\".png'; set multiplot layout 1,2 title "
    "'\".title.\"'; \" \\\n"
    "    .\"set xrange [0:early]; \".curves('samples', y).\"; set xrange [late:end]; \" \\\n"
    "    .curves('samples', y).\"; unset multiplot\"\n"
    "single(name, title, y) = \"set output '\".name.\".png'; set title '\".title.\"'; \" \\\n"
    "    .\"set xrange [0:end]; \".curves('samples', y)\n";

static const char paper_figures[] =
    "eval pair('software-times', 'Software clocks, less a* t (ms)', '$3 * 1e3')\n"
    "eval pair('software-drifts', 'Software drifts, less a* (ppm)', '$4 * 1e6')\n"
    "eval pair('drift-estimate-errors', 'Drift estimate errors (ppm)', '$5 * 1e6')\n"
    "eval pair('clock-estimate-errors', 'Hardware clock estimate errors (µs)', '$6 * 1e6')\n"
    "set output 'timers.png'\n"
    "set title 'Timers (s)'\n"
    "set xrange [*:*]\n"
    "set autoscale xfix\n"
    "eval curves('timers', '$3')\n"
    "set output 'distance.png'\n"
    "set title 'Distance to the attractor'\n"
    "set logscale y\n"
    "set format y '10^{%L}'\n"
    "set key right center\n"
    "set xrange [0:end]\n"
    "plot 'samples.csv' skip 1 using 1:($2 == 0 ? $8 : NaN) with lines linecolor '#1f5fa8' title "
    "'|z|', \\\n"
    "    '' skip 1 using 1:($2 == 0 ? $9 : NaN) with lines linecolor '#c8408b' title "
    "'disagreement', \\\n"
    "    tolerance dashtype 2 linecolor '#c8402b' title 'tolerance'\n";

static const char daemon_figures[] =
    "eval single('rates', 'Rates against true time (ppm)', '$7')\n"
    "eval single('ensemble-sizes', 'Hosts in the ensemble, as each host counts them', '$10')\n"
    "set logscale y\n"
    "set format y '10^{%L}'\n"
    "eval single('offsets', 'Distance of each clock from the median clock (s)', '(abs($12) + 1) * "
    "1e-9')\n"
    "eval single('true-offsets', 'Distance of each clock from true time (s)', '(abs($4) + 1) * "
    "1e-9')\n"
    "eval single('error-bounds', 'Error bounds (s)', '(strlen(strcol(6)) ? $6 * 1e-9 : NaN)')\n";

static FILE *create(const char *folder, const char *name, struct error *error)
{
    char path[PATH_MAX];
    FILE *file = NULL;

    errno = ENAMETOOLONG;
    if (snprintf(path, sizeof(path), "%s/%s", folder, name) < (int)sizeof(path))
        file = fopen(path, "we");
    if (!file)
        error_set_errno(error, errno, "cannot write %s in %s: %s", name, folder, strerror(errno));
    return file;
}

bool plot_open(const char *folder, const struct scenario *scenario, struct run_output *output,
               struct error *error)
{
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return error_set_errno(error, errno, "cannot make the folder %s: %s", folder,
                               strerror(errno));
    output->trace = create(folder, "samples.csv", error);
    if (!output->trace || scenario->model != MODEL_PAPER)
        return output->trace != NULL;
    output->timers = create(folder, "timers.csv", error);
    return output->timers != NULL;
}

static bool run_gnuplot(const char *folder, struct error *error)
{
    char *const arguments[] = {"gnuplot", SCRIPT, NULL};
    posix_spawn_file_actions_t actions;
    pid_t child;
    int status;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addchdir_np(&actions, folder);

    int failure = posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (failure != 0)
        return error_set(
            error, "cannot run gnuplot: %s; install it, then run \"gnuplot " SCRIPT "\" in %s",
            strerror(failure), folder);
    if (waitpid(child, &status, 0) < 0 || status != 0)
        return error_set(
            error, "gnuplot could not draw all of %s/" SCRIPT "; the samples are there as CSV",
            folder);
    return true;
}

bool plot_draw(const char *folder, const struct scenario *scenario, struct error *error)
{
    FILE *script = create(folder, SCRIPT, error);

    if (!script)
        return false;
    (void)fprintf(script,
                  "last = %u\nearly = %.9g\nlate = %.9g\nend = %.9g\ntolerance = %.9g\n%s%s",
                  (scenario->hosts < HOSTS_DRAWN ? scenario->hosts : HOSTS_DRAWN) - 1,
                  scenario->duration_s / 10, scenario->measure_from_s, scenario->duration_s,
                  scenario->node.tolerance_s, preamble,
                  scenario->model == MODEL_PAPER ? paper_figures : daemon_figures);
    if (fclose(script) != 0)
        return error_set_errno(error, errno, "cannot write %s/" SCRIPT ": %s", folder,
                               strerror(errno));
    return run_gnuplot(folder, error);
}
