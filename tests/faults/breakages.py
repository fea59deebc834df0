"""Ways to break the evidence of a sound run, each with its check and the words that it must say."""

import json
from copy import deepcopy
from dataclasses import replace
from itertools import pairwise

from benchmarks.faults.checks import answers, consistency, events, lines, work, writes
from benchmarks.faults.evidence import by_service
from benchmarks.faults.record import Purpose
from core import errors

BREAKAGES = []


def breaks(module, words):
    def register(breakage):
        BREAKAGES.append((module.check, breakage, words))
        return breakage

    return register


def acknowledged(run, purpose):
    return next(e for e in run.record.requests if e.purpose == purpose and e.is_acknowledged)


def change_by(run, request_id):
    return next(each for each in run.changes if each.request_id == request_id)


def completed(run, verbs):
    """One that made a change in the inventory."""
    recorded = {each.request_id for each in run.changes}
    return next(
        each
        for each in run.operations
        if each.is_completed and each.verbs == verbs and each.request_id in recorded
    )


def refuse(request, error):
    request.status, request.error = error.code // 100, {"code": error.code}


def end_in_error(operation, outcome, error):
    response = {"body": json.dumps({"code": error.code})}
    operation.monitor |= {"state": "InError", "outcome": outcome, "response": response}


def set_value(service, name, value):
    next(each for each in service["serviceCharacteristic"] if each["name"] == name)["value"] = value


def with_mark(run, mark):
    """The id of a service that both sides have."""
    both = run.services.keys() & run.network.lines.keys()
    return next(id for id, each in run.placements.items() if each.mark == mark and id in both)


def rewrite_event(run, type, edit):
    received = next(each for each in run.events if each.json["eventType"] == type)
    event = received.json
    edit(event)
    received.body = json.dumps(event).encode()


def fail_nearly_all(run, status):
    for number, request in enumerate(run.record.requests):
        if number % 100:
            request.status, request.error, request.monitor_id = status, {}, ""


@breaks(answers, "got 503 or no answer")
def nearly_every_request_got_503(run):
    fail_nearly_all(run, 503)


@breaks(answers, "got 503 or no answer")
def nearly_no_request_was_answered(run):
    fail_nearly_all(run, None)


@breaks(answers, "0 of 0 requests")
def nothing_was_asked(run):
    run.record.requests.clear()


@breaks(answers, "got 500")
def a_request_got_500(run):
    refuse(acknowledged(run, Purpose.NOTE), errors.DomainError)


@breaks(answers, "got 404")
def a_service_that_is_there_was_not_found(run):
    seen = next(e for e in run.record.requests if e.status == 200 and e.service_id in run.services)
    later = replace(seen, id="later", sent_at=seen.answered_at + 1)
    refuse(later, errors.NotFound)
    run.record.requests.append(later)


@breaks(answers, "got 409")
def a_service_was_busy_with_no_operation_running(run):
    end = max(each.ended_at for each in run.operations)
    late = replace(acknowledged(run, Purpose.MODIFY), id="late", sent_at=end + 1)
    late.answered_at = end + 2
    refuse(late, errors.Busy)
    run.record.requests.append(late)


@breaks(answers, "got 409")
def an_operation_kept_a_note_out(run):
    operation = completed(run, "update")
    note = replace(acknowledged(run, Purpose.NOTE), id="note", service_id=operation.service_id)
    note.sent_at, note.answered_at = operation.began_at, operation.ended_at
    refuse(note, errors.Busy)
    run.record.requests.append(note)


@breaks(answers, "got 409")
def a_new_id_was_called_taken(run):
    refuse(acknowledged(run, Purpose.CREATE), errors.Duplicate)


@breaks(answers, "got 409")
def a_client_was_told_of_a_refusal_that_its_monitor_denies(run):
    id = completed(run, "suspend").request_id
    refuse(next(each for each in run.record.requests if each.id == id), errors.NetworkRefused)


@breaks(answers, "Without the database")
def a_fault_was_answered_wrongly(run):
    run.record.surprises.append("Without the database a write, a read and a page gave 500")


@breaks(writes, "made 0 changes")
def an_acknowledged_write_never_committed(run):
    run.changes.remove(change_by(run, acknowledged(run, Purpose.OWN_VALUE).id))


@breaks(writes, "made 2 changes")
def a_write_was_made_twice(run):
    run.changes.append(change_by(run, acknowledged(run, Purpose.NOTE).id))


@breaks(writes, "got 404, and made 1 changes")
def a_refused_write_committed(run):
    refuse(acknowledged(run, Purpose.NOTE), errors.NotFound)


@breaks(writes, "not as its last change left it")
def a_note_vanished(run):
    next(each for each in run.services.values() if each.get("note"))["note"].pop()


@breaks(writes, "not as its last change left it")
def a_deleted_service_is_back(run):
    deleted = change_by(run, acknowledged(run, Purpose.DELETE).id)
    run.services[deleted.service_id] = deleted.document


@breaks(writes, "(TMF640 patch")
def activations_wrote_over_what_came_between(run):
    changes = {each.request_id: each for each in run.changes}
    for operation in run.operations:
        if operation.before and operation.after and operation.request_id in changes:
            changes[operation.request_id].document = operation.after


@breaks(writes, "left speed as")
def an_activation_wrote_over_a_speed_that_came_between(run):
    set_value(completed(run, "update").before, "speed", 1)


@breaks(writes, "left second as 1,")
def one_writer_undid_another(run):
    request = next(e for e in run.record.requests if e.status == 200 and "first" in e.values)
    set_value(change_by(run, request.id).document, "second", 1)


@breaks(writes, "nobody asked")
def a_change_came_from_nowhere(run):
    run.record.requests.remove(acknowledged(run, Purpose.NOTE))


@breaks(writes, "1 rows of the import")
def an_import_skipped_a_row(run):
    [ids] = run.record.imports.values()
    ids.append("skipped")


@breaks(writes, "acknowledged, of at least")
def hardly_a_write_was_acknowledged(run):
    fail_nearly_all(run, None)


@breaks(writes, "only 0 operations had another write")
def no_writers_crossed(run):
    operations = {each.request_id: each for each in run.operations}
    for history in by_service(run.changes).values():
        for former, change in pairwise(history):
            if change.request_id in operations:
                operations[change.request_id].before = former.document


@breaks(consistency, "status -9")
def verify_was_killed(run):
    run.verified.returncode, run.verified.stdout, run.verified.stderr = -9, "", ""


@breaks(consistency, "status 1")
def verify_failed_after_its_last_word(run):
    run.verified.returncode = 1


@breaks(consistency, "status 0")
def verify_said_nothing(run):
    run.verified.stdout = ""


@breaks(consistency, "a link is missing")
def verify_found_something(run):
    run.verified.returncode, run.verified.stdout = 1, "service 7: a link is missing\n"


@breaks(consistency, "no service")
def verify_had_an_empty_database(run):
    run.services.clear()


@breaks(events, "no change accounts for")
def the_events_were_nonsense(run):
    for received in run.events:
        id = received.json["eventId"].partition("-")[0]
        event = {"eventId": f"{id}-0", "eventType": "Nonsense", "event": {"service": {"id": id}}}
        received.body = json.dumps(event).encode()


@breaks(events, "no change accounts for")
def an_event_was_no_json(run):
    run.events.append(replace(run.events[0], body=b"<html>"))


@breaks(events, "no change accounts for")
def an_event_had_another_id(run):
    rewrite_event(run, events.CREATED, lambda event: event.update(eventId=event["eventId"] + "0"))


@breaks(events, "wrong type")
def an_event_had_another_type(run):
    rewrite_event(run, events.MOVED, lambda event: event.update(eventType=events.CHANGED))


@breaks(events, "wrong time")
def an_event_had_another_time(run):
    rewrite_event(run, events.MOVED, lambda event: event.update(eventTime="2001-01-01T00:00:00Z"))


@breaks(events, "wrong service")
def an_event_had_another_body(run):
    rewrite_event(run, events.MOVED, lambda e: set_value(e["event"]["service"], "speed", 1))


@breaks(events, "wrong request id")
def the_events_lost_their_requests(run):
    for received in run.events:
        received.headers.pop("x-request-id", None)


@breaks(events, "did not arrive")
def an_event_was_lost(run):
    lost = next(each for each in run.events if each.json["eventType"] == events.DELETED)
    run.events = [each for each in run.events if each.body != lost.body]


@breaks(events, "came after a later one")
def the_events_came_backwards(run):
    run.events.reverse()


@breaks(events, "was due")
def nothing_changed_and_nothing_was_told(run):
    run.events, run.changes = [], []


@breaks(work, "the network never did it")
@breaks(lines, "never got to behave")
def the_network_was_never_called(run):
    for log in (run.network.effects, run.network.lines, run.network.modes):
        log.clear()


@breaks(work, "the network never did it")
def the_network_skipped_one_update(run):
    operation = completed(run, "update")
    for effect in by_service(run.network.effects)[operation.service_id]:
        if effect.line:
            effect.line["speed"] = 1


@breaks(work, "the network never did it")
def the_network_skipped_the_deletes(run):
    run.network.effects = [each for each in run.network.effects if each.line]
    # Or the time before the line was made would count.
    operation = completed(run, "delete")
    by_service(run.network.effects)[operation.service_id][0].at = operation.began_at - 1


@breaks(work, "the network never did it")
def a_monitor_was_completed_before_the_network_acted(run):
    for effect in run.network.effects:
        effect.at += 3600


@breaks(work, "the inventory never had it")
def a_confirmed_create_was_not_recorded(run):
    id = completed(run, "create").service_id
    run.changes = [each for each in run.changes if each.service_id != id]


@breaks(work, "is refused, but the network did it")
def a_monitor_denies_what_the_network_did(run):
    operation = completed(run, "create")
    end_in_error(operation, "refused", errors.NetworkSilent)
    operation.steps_done = 0
    by_service(run.network.effects)[operation.service_id][0].key = operation.steps[0]["key"]


@breaks(work, "is not done, but was recorded")
def a_failed_operation_was_recorded(run):
    end_in_error(completed(run, "suspend"), "unknown", errors.NetworkSilent)


@breaks(work, "a refusal that the network never gave")
def a_refusal_was_made_up(run):
    end_in_error(completed(run, "suspend"), "refused", errors.NetworkRefused)


@breaks(work, "no other write was in its way")
def a_conflict_was_made_up(run):
    operation = completed(run, "update")
    end_in_error(operation, "done", errors.NotRecorded)
    for change in by_service(run.changes)[operation.service_id]:
        change.action, change.document = "update", deepcopy(operation.before)
        set_value(change.document, "first", 1)


@breaks(work, "hangs")
def a_monitor_is_in_progress(run):
    completed(run, "create").monitor["state"] = "InProgress"


@breaks(work, "hangs")
def an_outcome_was_never_settled(run):
    completed(run, "create").is_open = True


@breaks(work, "is missing")
def an_accepted_operation_vanished(run):
    run.operations.remove(completed(run, "create"))


@breaks(work, "is Running")
def a_job_hangs(run):
    run.jobs = dict.fromkeys(run.jobs, "Running")


@breaks(work, "resume and update: only 0 confirmed")
def one_kind_of_operation_was_never_confirmed(run):
    run.operations = [each for each in run.operations if each.verbs != "resume and update"]


@breaks(work, "only 0 confirmed")
def every_operation_passed_the_network_by(run):
    for operation in run.operations:
        operation.steps = []


@breaks(lines, "made twice")
def a_line_was_made_twice(run):
    run.network.made_twice.append(with_mark(run, ""))


@breaks(lines, "is not marked")
def the_network_has_another_state(run):
    run.network.lines[with_mark(run, "")]["state"] = "inactive"


@breaks(lines, "is not marked")
def the_inventory_has_another_port(run):
    set_value(run.services[with_mark(run, "")], "port", 0)


@breaks(lines, "is not marked")
def a_service_has_no_line_and_no_placement(run):
    id = with_mark(run, "")
    del run.network.lines[id], run.placements[id]


@breaks(lines, "stray is not marked")
def a_line_has_no_service(run):
    run.network.lines["stray"] = run.network.lines[with_mark(run, "")]


@breaks(lines, "is not marked")
def a_mark_was_lost(run):
    run.placements[with_mark(run, "differs")].mark = ""


@breaks(lines, "but agrees with the network")
def a_mark_has_no_cause(run):
    run.placements[with_mark(run, "")].mark = "differs"


@breaks(lines, "is believed to be")
def a_mark_is_wrong_about_the_network(run):
    set_value(run.placements[with_mark(run, "differs")].believed, "speed", 1)


@breaks(lines, "still marked as unknown")
def a_mark_stayed_unknown(run):
    run.placements[with_mark(run, "")].mark = "unknown"


@breaks(lines, "services are marked")
def nearly_everything_differs_and_is_truly_marked(run):
    for id in list(run.services.keys() & run.network.lines.keys())[1:]:
        set_value(run.services[id], "speed", 1)
        run.placements[id].mark = "differs"


@breaks(lines, "only 0 unmarked services")
def nothing_is_left_to_compare(run):
    run.services, run.placements, run.network.lines = {}, {}, {}


@breaks(lines, "never got to behave as 'lose'")
def the_network_never_lost_an_answer(run):
    del run.network.modes["lose"]
