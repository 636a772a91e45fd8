#include "sim/world/audit.h"

#include "core/concern.h"

#include <stdlib.h>

/* The longest that something has been so without a break. */
struct record {
    double length_s;
    double end_s;
    unsigned hosts[2];
};

/* Sets have a bit for each kind of concern. */
struct account {
    uint32_t problems;
    uint32_t notes;
    uint32_t reported;  /* at any time since it was first synchronized */
    double unhealthy_s; /* in the measured time, while it was running */
};

/* How long each has been so between one host and another. */
struct pair {
    float unnoticed_s;
    float contradicted_s;
};

struct audit {
    struct record unnoticed;
    struct record contradicted;
    struct pair *pairs;
    struct account accounts[];
};

_Static_assert(CONCERN_KINDS <= 32, "a set of concerns is 32 bits");

struct audit *audit_create(const struct scenario *scenario)
{
    size_t hosts = scenario->hosts;
    struct audit *audit = calloc(1, sizeof(*audit) + hosts * sizeof(struct account));

    if (audit && (audit->pairs = calloc(hosts * hosts, sizeof(struct pair))))
        return audit;
    free(audit);
    return NULL;
}

void audit_destroy(struct audit *audit)
{
    if (audit)
        free(audit->pairs);
    free(audit);
}

bool audit_healthy(const struct audit *audit, unsigned host)
{
    return audit->accounts[host].problems == 0;
}

static void take_account(struct account *account, const struct world *world,
                         const struct host *host, const struct reading *reading)
{
    struct concern concerns[CONCERNS_MAX];
    size_t count =
        reading->up ? node_concerns(host->node, host_hardware(world, host), concerns) : 0;

    account->problems = account->notes = 0;
    for (size_t i = 0; i < count; i++)
        *(concerns[i].problem ? &account->problems : &account->notes) |= 1U << concerns[i].kind;
    if (reading->status.was_synchronized)
        account->reported |= account->problems | account->notes;
    if (account->problems && (double)world->now.ns * 1e-9 >= world->scenario->measure_from_s)
        account->unhealthy_s += world->scenario->sample_interval_s;
}

/* Without noise, over the slowest LAN that links them. */
static double round_trip_s(const struct world *world, unsigned p, unsigned q)
{
    double longest_s = -INFINITY;

    for (unsigned lan = 0; lan < scenario_lans(world->scenario); lan++) {
        const struct wire *out = world_wire(world, lan, p, q);
        const struct wire *in = world_wire(world, lan, q, p);

        if (world_open(world, lan, p, q))
            longest_s = fmax(longest_s, 2 * world->scenario->network.delay_s + out->extra_s +
                                            in->extra_s + (out->queue_s + in->queue_s) / 2);
    }
    return longest_s;
}

static void keep_record(struct record *record, float *length_s, bool so, const struct world *world,
                        unsigned p, unsigned q)
{
    *length_s = so ? *length_s + (float)world->scenario->sample_interval_s : 0;
    if (*length_s > record->length_s)
        *record = (struct record){*length_s, (double)world->now.ns * 1e-9, {p, q}};
}

static bool contradict(const struct node_status *a, const struct node_status *b)
{
    return a->state == NODE_SYNCHRONIZED && b->state == NODE_SYNCHRONIZED && a->bounded &&
           b->bounded &&
           fabs(instant_diff_s(a->time, b->time)) > a->error_bound_s + b->error_bound_s;
}

void audit_sample(struct audit *audit, const struct world *world, const struct reading *readings)
{
    const struct scenario *scenario = world->scenario;

    for (unsigned p = 0; p < scenario->hosts; p++) {
        struct account *account = &audit->accounts[p];

        take_account(account, world, &world->hosts[p], &readings[p]);
        for (unsigned q = 0; q < scenario->hosts; q++) {
            struct pair *pair = &audit->pairs[(size_t)p * scenario->hosts + q];
            bool linked = world_linked(world, p, q);
            bool apart = linked && fabs(instant_diff_s(readings[p].system, readings[q].system)) >
                                       scenario->node.tolerance_s + round_trip_s(world, p, q);

            keep_record(&audit->unnoticed, &pair->unnoticed_s, apart && account->problems == 0,
                        world, p, q);
            keep_record(&audit->contradicted, &pair->contradicted_s,
                        linked && contradict(&readings[p].status, &readings[q].status), world, p,
                        q);
        }
    }
}

static json_t *describe_record(const struct record *record)
{
    return json_pack("{sf sf s[ii]}", "length_s", record->length_s, "end_s", record->end_s, "hosts",
                     (int)record->hosts[0], (int)record->hosts[1]);
}

json_t *audit_describe(const struct audit *audit, json_t *summary)
{
    json_object_set_new(summary, "longest_unnoticed", describe_record(&audit->unnoticed));
    json_object_set_new(summary, "longest_contradiction", describe_record(&audit->contradicted));
    return summary;
}

static json_t *names(uint32_t set)
{
    json_t *array = json_array();

    for (int kind = 0; kind < CONCERN_KINDS; kind++)
        if (set & 1U << kind)
            json_array_append_new(array, json_string(concern_name((enum concern_kind)kind)));
    return array;
}

json_t *audit_describe_host(const struct audit *audit, unsigned host, json_t *member)
{
    const struct account *account = &audit->accounts[host];

    json_object_set_new(member, "problems", names(account->problems));
    json_object_set_new(member, "notes", names(account->notes));
    json_object_set_new(member, "reported", names(account->reported));
    json_object_set_new(member, "unhealthy_s", json_real(account->unhealthy_s));
    return member;
}
