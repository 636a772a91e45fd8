#include "core/course/anchors.h"

#include "core/course/slew.h"

#include <math.h>

/* An anchor's claim outlasts the time that it needs to measure anew after a jump. */
#define CLAIM_TIMEOUTS 3

bool anchors_include_us(const struct timescale *timescale)
{
    return timescale->anchoring.has_outside;
}

bool anchors_present(const struct timescale *timescale, bool listening)
{
    return timescale->anchoring.speaker != 0 || (timescale->anchoring.has_outside && !listening);
}

void anchors_read(struct timescale *timescale, const struct timescale_input *input,
                  struct instant time)
{
    struct anchoring *anchoring = &timescale->anchoring;
    struct claim claim = {.id = input->id};
    double rate;

    if (!anchoring->has_outside || input->listening)
        anchoring->claimed = input->hardware;
    anchoring->has_outside = true;
    anchoring->outside_read = input->hardware;
    if (input->listening)
        return;

    struct instant software = input->software;
    outside_fit_add(&anchoring->outside, software, time, input->settings->tolerance_s);
    if (!outside_fit_predict(&anchoring->outside, software, &claim.offset_ns, &rate))
        return;
    anchoring->claimed = input->hardware;
    claim.beat = ++anchoring->beat;
    claim.rate = (float)rate;
    anchor_vote_hear(&anchoring->vote, &claim, software, software);
}

void anchors_forget_readings(struct timescale *timescale)
{
    timescale->anchoring.outside = (struct outside_fit){0};
}

void anchors_hear(struct timescale *timescale, const struct message *message, uint64_t own_id,
                  struct instant software)
{
    for (unsigned i = 0; i < message->claim_count; i++)
        if (message->claims[i].id != own_id)
            anchor_vote_hear(&timescale->anchoring.vote, &message->claims[i],
                             message->sample.software, software);
}

/* The speaker's part. A change starts only when the last is complete, so the time stays smooth. */
static void follow_result(struct timescale *timescale, const struct timescale_input *input,
                          const struct anchor_result *result)
{
    const struct node_settings *settings = input->settings;
    const struct course *course = &timescale->course;
    struct instant software = input->software;
    double notice_s = input->timeout_s;
    struct instant start = instant_add_s(software, notice_s);
    double remaining_s = slew_remaining_s(&course->slew, software);
    struct course next;

    if (remaining_s > 0 ||
        (course->version != 0 && instant_diff_ns(course->slew.start, software) > 0)) {
        double miss_s =
            (double)ns_difference(result->offset_ns, course_aim_ns(course, software)) * 1e-9;

        if (remaining_s < 2 * (notice_s + SLEW_RAMP_S) ||
            fabs(miss_s) < settings->step_threshold_s / 2)
            return;
        next = course_brake(course, input->id, start);
    } else {
        int64_t offset_ns = ns_sum(result->offset_ns, ns_from_s(result->rate * notice_s));
        double amount_s = (double)ns_difference(offset_ns, course_aim_ns(course, start)) * 1e-9;
        bool step =
            (settings->step_backward ? fabs(amount_s) : amount_s) > settings->step_threshold_s;

        next = course_change(course, input->id, COURSE_BY_ANCHOR, start, offset_ns, result->rate,
                             step ? 0 : settings->max_slew_ppm * 1e-6);
    }
    timescale_take(timescale, input, &next);
}

void anchors_review(struct timescale *timescale, const struct timescale_input *input)
{
    struct anchoring *anchoring = &timescale->anchoring;
    struct instant software = input->software;
    double timeout_s = input->timeout_s;

    if (instant_diff_s(input->hardware, anchoring->outside_read) > timeout_s) {
        anchoring->has_outside = false;
        anchoring->outside = (struct outside_fit){0};
    }

    struct anchor_result result =
        anchor_vote_hold(&anchoring->vote, software, CLAIM_TIMEOUTS * timeout_s,
                         input->settings->tolerance_s, course_aim_ns(&timescale->course, software));
    if ((result.speaker != 0) != (anchoring->speaker != 0))
        events_add(input->events,
                   (struct node_event){.kind = NODE_EVENT_ANCHORING, .neighbor = result.speaker});
    if (result.speaker != anchoring->speaker)
        anchoring->speaker_since = software;
    anchoring->speaker = result.speaker;
    anchoring->sources = result.sources;
    if (result.speaker != 0)
        anchoring->last_spoken = input->hardware;
    jump_review(&anchoring->jump, input->settings, &result, &timescale->course, software,
                CLAIM_TIMEOUTS * timeout_s);
    for (const struct anchor_voter *voter = anchoring->vote.voters;
         voter < anchoring->vote.voters + ANCHOR_VOTERS; voter++)
        if (voter->doubted == ANCHOR_DOUBTED_VOTES)
            events_add(
                input->events,
                (struct node_event){
                    .kind = NODE_EVENT_ANCHOR_REFUSED,
                    .neighbor = voter->claim.id,
                    .address = neighbor_address(input->neighbors, voter->claim.id),
                    .amount_s = (double)ns_difference(anchor_voter_offset_ns(voter, software),
                                                      result.offset_ns) *
                                1e-9});
    /* A new speaker first gives the other anchors time to be heard. */
    if (result.speaker == input->id && anchoring->has_outside &&
        anchoring->jump.stage != JUMP_HELD &&
        instant_diff_s(software, anchoring->speaker_since) > timeout_s)
        follow_result(timescale, input, &result);
}

void anchors_compose(const struct timescale *timescale, struct message *message)
{
    message->claim_count =
        anchor_vote_claims(&timescale->anchoring.vote, message->sample.software, message->claims);
}
