#include "sim/world/utc_meter.h"

#define NEAR_S 100e-6
#define TAI_OFFSET_S 37

void utc_meter_sample(struct utc_meter *meter, const struct world *world,
                      const struct reading *readings)
{
    double time_s = (double)world->now.ns * 1e-9;
    struct instant utc = world_date(world);
    struct instant tai =
        instant_add_ns(world->now, (llround(world->scenario->date_s) + TAI_OFFSET_S) * NS_PER_S);
    bool near = true;

    for (unsigned i = 0; i < world->scenario->hosts; i++) {
        const struct node_status *status = &readings[i].status;

        if (!readings[i].up)
            continue;

        double error_s = fabs(instant_diff_s(readings[i].system, utc));

        near = near && error_s <= NEAR_S;
        if (status->utc_bounded && world->now.ns >= world->hosts[i].excused_until.ns) {
            meter->bounded++;
            if (fabs(instant_diff_s(status->time, utc)) > status->utc_bound_s &&
                meter->violations++ == 0)
                meter->first_violation_s = time_s;
        }
        if (time_s < world->scenario->measure_from_s)
            continue;
        meter->squares += error_s * error_s;
        meter->samples++;
        meter->error_max_s = fmax(meter->error_max_s, error_s);
        meter->bound_max_s =
            fmax(meter->bound_max_s, status->utc_bounded ? status->utc_bound_s : 0);
        meter->tai_error_max_s = fmax(
            meter->tai_error_max_s, fabs(instant_diff_s(status->time, tai) + status->tai_offset_s));
    }
    if (!near || meter->near_since_s == 0)
        meter->near_since_s = near ? time_s : 0;
}

json_t *utc_meter_describe(const struct utc_meter *meter, const struct world *world,
                           json_t *summary)
{
    uint64_t requests = 0;
    int clients = 0;

    if (meter->bounded == 0 && world->scenario->server_count == 0 && world->scenario->leap_s == 0)
        return summary;
    for (unsigned i = 0; i < world->scenario->hosts; i++) {
        requests += world->hosts[i].requests;
        clients += world->hosts[i].requests > 0;
    }
    json_object_set_new(summary, "utc",
                        json_pack("{so so so so so sI sI so sI si}", "converged_s",
                                  run_number(meter->near_since_s > 0 ? meter->near_since_s : NAN),
                                  "error_rms_s", run_number(sqrt(meter->squares / meter->samples)),
                                  "error_max_s", run_number(meter->error_max_s), "tai_error_max_s",
                                  run_number(meter->tai_error_max_s), "bound_max_s",
                                  run_number(meter->bound_max_s), "bounds_checked",
                                  (json_int_t)meter->bounded, "bound_violations",
                                  (json_int_t)meter->violations, "first_violation_s",
                                  run_number(meter->violations ? meter->first_violation_s : NAN),
                                  "requests", (json_int_t)requests, "clients", clients));
    return summary;
}
