// The top of the page: what needs attention.

import { byId, h, show } from "./dom.js";
import { count, moment, plural } from "./format.js";
import { described, deviceLink, tag } from "./widgets.js";

// An event on its way to the broker is normal, and should not make its tile flicker.
const BACKLOG_MS = 10000;
let backlogSince = null;

const tile = (id, label, value, level) =>
  h("div", { id: `tile-${id}`, class: `tile ${level || ""}` }, h("dt", {}, label), h("dd", {}, value));

function tiles({ alarms, devices, broker, journal }) {
  const online = devices.total - devices.offline - devices.waiting;
  backlogSince = journal.undelivered ? (backlogSince ?? Date.now()) : null;
  const backlog = journal.undelivered && (!broker || Date.now() - backlogSince > BACKLOG_MS);
  return [
    tile("trips", "Standing trips", count(alarms.trips), alarms.trips && "trip"),
    tile("alarms", "Standing alarms", count(alarms.alarms), alarms.alarms && "alarm"),
    tile("unacknowledged", "Unacknowledged", count(alarms.unacknowledged), alarms.unacknowledged && "alarm"),
    tile("devices", "Devices online", `${count(online)} of ${count(devices.total)}`, devices.offline && "fault"),
    tile("broker", "Broker", broker ? "Connected" : "No link", !broker && "fault"),
    journal.working
      ? tile("journal", "Undelivered events", count(journal.undelivered), backlog && "fault")
      : tile("journal", `Journal (${count(journal.undelivered)} undelivered)`, "Failed", "fault"),
  ];
}

function alarmRow(alarm) {
  const level = alarm.kind === "trip" ? "trip" : "alarm";
  const description = [alarm.description, alarm.limit && `${alarm.limit} limit`].filter(Boolean).join(", ");
  const state = [
    alarm.active ? "Standing" : "Cleared",
    !alarm.acknowledged && "unacknowledged",
    alarm.chattering && "chattering",
    alarm.last_known && "last known",
  ];
  return h(
    "tr",
    { "data-key": `${alarm.device} ${alarm.point} ${alarm.limit}`, class: !alarm.acknowledged && "new" },
    h("td", { class: "kind" }, tag(alarm.active ? level : `${level} past`, alarm.kind)),
    h("td", { class: "device" }, deviceLink(alarm.device)),
    h("td", { class: "text" }, described(description, alarm.point)),
    h("td", { class: "condition" }, state.filter(Boolean).join(", ")),
    h("td", { class: "time" }, moment(alarm.since)),
  );
}

function offlineNote({ offline, offline_names: names }) {
  const links = names.flatMap((name) => [" ", deviceLink(name)]);
  return [tag("fault", "offline"), ...links, offline > names.length && ` and ${count(offline - names.length)} more`];
}

export function showOverview(overview) {
  const { alarms, devices } = overview;
  const unlisted = alarms.total - alarms.rows.length;
  show(byId("site"), overview.site);
  show(byId("tiles"), tiles(overview));
  show(byId("alarms"), alarms.rows.map(alarmRow));
  show(byId("more-alarms"), unlisted > 0 && `${count(unlisted)} less urgent or older entries are not listed.`);
  show(byId("offline"), devices.offline > 0 && offlineNote(devices));
  byId("alarm-list").hidden = !alarms.total;
  byId("attention").hidden = !alarms.total && !devices.offline;
}

// For the title of the browser's tab, and for screen readers.
export function summary({ alarms, devices, broker }) {
  const parts = [
    alarms.trips && plural(alarms.trips, "trip"),
    alarms.alarms && plural(alarms.alarms, "alarm"),
    alarms.unacknowledged && `${count(alarms.unacknowledged)} unacknowledged`,
    devices.offline && `${count(devices.offline)} offline`,
    !broker && "no broker",
  ];
  return parts.filter(Boolean).join(", ");
}
