// Keeps the page up to date, and says so when it is not.

import { get, Refusal } from "./api.js";
import { busesView } from "./buses.js";
import { devicesView } from "./devices.js";
import { byId, show } from "./dom.js";
import { eventsView } from "./events.js";
import { moment, timeOfDay } from "./format.js";
import { showOverview, summary } from "./overview.js";

const REFRESH_MS = 1000;
const CURRENT_MS = 5000; // how long what was fetched may pass for live

const views = { devices: devicesView(refresh), events: eventsView(refresh), buses: busesView(refresh) };
const filledAt = {}; // by view
let overview;
let answeredAt;
let wake = () => {};
let hurry = false;

function refresh() {
  hurry = true;
  wake();
}

// The address is `#events`, or `#devices/feeder1`.
function place() {
  const [view, device] = location.hash.slice(1).split("/");
  return Object.hasOwn(views, view) ? { view, device } : { view: "devices" };
}

// `trouble` is null, or a headline and an explanation.
function showContact(trouble) {
  const headline = trouble ? trouble[0] : summary(overview);
  document.body.classList.toggle("stale", Boolean(trouble));
  document.title = [headline, overview?.site ?? "scada-gateway"].filter(Boolean).join(" · ");
  show(byId("banner"), trouble?.join(". "));
  show(byId("clock"), trouble ? "Not live" : `Live ${timeOfDay(new Date(overview.now * 1000))}`);
  show(byId("announcement"), !trouble && (headline || "Nothing needs attention"));
}

function showLoss(error) {
  const since = overview ? `What is shown dates from ${moment(overview.now * 1000).slice(0, -4)}.` : "";
  const advice = error?.status === 401 ? "Reload the page to enter the password." : "Trying again.";
  showContact(["Gateway lost", `${since} ${advice}`]);
}

async function fillView() {
  const { view, device } = place();
  try {
    await views[view](overview, device);
    filledAt[view] = Date.now();
    show(byId("problem"));
  } catch (error) {
    filledAt[view] = 0;
    show(byId("problem"), `This view is not current. ${error instanceof Refusal ? error.message : ""}`);
  }
  markOld();
}

// For what was left alone meanwhile: another view, a hidden tab, a phone that slept.
function markOld() {
  for (const view of Object.keys(views)) {
    byId(`${view}-view`).classList.toggle("stale", !(Date.now() - filledAt[view] < CURRENT_MS));
  }
  if (Date.now() - answeredAt > CURRENT_MS) document.body.classList.add("stale");
}

async function update() {
  try {
    overview = await get("overview");
    answeredAt = Date.now();
    showOverview(overview);
  } catch (error) {
    showLoss(error);
    return;
  }
  showContact(overview.stuck === null ? null : ["Gateway stuck", `What is shown may not be current: ${overview.stuck}`]);
  if (!document.hidden) await fillView();
}

function showPlace() {
  const { view } = place();
  for (const name of Object.keys(views)) byId(`${name}-view`).hidden = name !== view;
  for (const link of byId("tabs").children) link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
  markOld();
  refresh();
}

function focusSearch(event) {
  const search = byId(`${place().view}-view`).querySelector("[aria-keyshortcuts]");
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input") || !search) return;
  event.preventDefault();
  search.focus();
}

addEventListener("hashchange", showPlace);
addEventListener("keydown", focusSearch);
document.addEventListener("visibilitychange", showPlace);
setInterval(markOld, REFRESH_MS);
show(byId("zone"), Intl.DateTimeFormat().resolvedOptions().timeZone);
showPlace();

// One round at a time, so that an old answer never overtakes a newer one.
for (;;) {
  hurry = false;
  await update();
  if (hurry) continue;
  await new Promise((resolve) => {
    wake = resolve;
    setTimeout(resolve, REFRESH_MS);
  });
}
