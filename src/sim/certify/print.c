#include "sim/certify/print.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static double number(const json_t *findings, const char *key)
{
    return json_number_value(json_object_get(findings, key));
}

static bool holds(const json_t *findings, const char *key)
{
    return json_is_true(json_object_get(findings, key));
}

static void print_certificate(const json_t *findings)
{
    static const char *const constants[] = {"sigma",  "mu",     "mu_bar", "alpha1",
                                            "alpha2", "kappa1", "kappa2", "delta_max"};
    double corners = number(findings, "corners_checked");

    if (corners > 0)
        printf("Certified: M(tau) is negative definite at all %.0f corners of the timer box.\n\n",
               corners);
    else
        printf("Certified: a matrix that lies above M(tau) on the whole timer box is negative "
               "definite.\n\n");
    for (size_t i = 0; i < sizeof(constants) / sizeof(constants[0]); i++)
        printf("  %-10s %.4g\n", constants[i], number(findings, constants[i]));
    printf(
        "\nThe distance to the attractor stays below kappa1 exp(-mu_bar t / 2) |z(0)| + kappa2.\n");
    if (holds(findings, "tolerance_guaranteed"))
        printf(
            "The tolerance of %g s is guaranteed after %.4g s, from this start (|z(0)| = %.3g).\n",
            number(findings, "tolerance_s"), number(findings, "guaranteed_after_s"),
            number(findings, "initial_distance"));
    else
        printf(
            "The tolerance of %g s is not guaranteed; any above %.3g s is. That limit grows with\n"
            "disturbance_ppm and shrinks with a better connected graph. Real errors are far "
            "smaller.\n",
            number(findings, "tolerance_s"), number(findings, "least_tolerance_s"));
}

static void print_refusal(const json_t *findings)
{
    double load = number(findings, "lockstep_load");
    double timer_s = number(findings, "suggested_timer_max_s");

    if (strcmp(json_string_value(json_object_get(findings, "verdict")), "unstable") != 0)
        printf("Not certified: no certificate was found. The condition is only sufficient, so the "
               "design\n"
               "may still be stable.\n");
    else
        printf("Unstable: no certificate can exist.\n");
    if (load > 2)
        printf("If all timers fire together at their longest, each round multiplies an error by "
               "%.3g.\n",
               1 - load);
    printf("A simulation with these timers %s.\n",
           holds(findings, "simulation_diverged") ? "diverged" : "did not diverge");
    if (timer_s > 0)
        printf("\nWith the same weights, a timer.max of %g s is certified. ", timer_s);
    else
        printf("\nNo shorter timer that was tried is certified either; try a better connected "
               "graph.\n");
    printf("Lowering k_u helps as a shorter timer does.\n");
    if (holds(findings, "unit_weights"))
        printf("The daemon's own weights do that by themselves: remove weights = \"unit\".\n");
}

void certify_print(const json_t *findings)
{
    if (holds(findings, "certified"))
        print_certificate(findings);
    else
        print_refusal(findings);
    printf("\nThe theorem covers the law on this fixed graph, with bounded disturbance. It does "
           "not cover\n"
           "delay noise, loss, or hosts that come and go: use \"run\" for those.\n");
}
