// The policy in words, and the field in which another is chosen.

import { ask } from "./api.js";
import { fill, h } from "./dom.js";
import { field } from "./forms.js";
import { plural } from "./time.js";

const READY_MADE = {
  default: "Default: least delay, few changes",
  authority: "Authority: short, even delays",
  passengers: "Passengers: least passenger delay",
};
const MEASURES = {
  max_delay: "longest delay",
  max_earliness: "most minutes ahead of schedule",
  max_change: "most minutes off schedule",
  max_passenger_delay: "most passenger delay on one flight",
  delay_deviation: "unevenness between airlines",
  changes: "changed times",
  change_minutes: "minutes changed",
  change_cost: "cost of changes",
  delay_cost: "cost of delay",
};
const USUAL_CHANGE_COST = { per_flight: 1.5, per_minute: 0.02 };

const titleOf = (name) => READY_MADE[name] ?? `Airline: least delay for ${name.slice("airline:".length)}`;

function measureWords({ measure, airline, kind, weight = 1 }) {
  const whose = [airline, kind && `${kind}s`].filter(Boolean).join(" ");
  const name = MEASURES[measure] ?? measure.replaceAll("_", " ");
  return `${weight === 1 ? "" : `${weight} × `}${name}${whose && ` of ${whose}`}`;
}

function stageWords({ minimize, normalize, slack = 1, slack_absolute: absolute = 0 }, index) {
  const leeway = [slack > 1 && `${+((slack - 1) * 100).toFixed(2)} %`, absolute].filter(Boolean).join(" + ");
  const terms = `${minimize.map(measureWords).join(" + ")}${normalize ? ", each scaled" : ""}`;
  return `${index ? "Then" : "Minimises"} ${terms}${leeway && `, to within ${leeway}`}.`;
}

/** A sentence for each thing that a policy says. Fields that it leaves out read as their defaults. */
function sentencesOf({ stages = [], limits = [], latest = {}, pool_all_but: pooled, change_cost: given }) {
  const [cost, deadlines] = [given ?? USUAL_CHANGE_COST, Object.keys(latest).length];
  const hasOwnCost = Object.entries(USUAL_CHANGE_COST).some(([name, usual]) => cost[name] !== usual);
  return [
    ...(stages.length ? stages.map(stageWords) : ["Minimises total delay, with a price on each changed time."]),
    ...limits.map((limit) => `Keeps ${measureWords(limit)} at most ${limit.at_most}.`),
    deadlines && `Gives ${plural(deadlines, "flight")} a latest time.`,
    pooled && `Counts all but the ${plural(pooled, "largest airline")} as one.`,
    hasOwnCost && `A changed time costs ${cost.per_flight} min of delay, and ${cost.per_minute} for each minute moved.`,
  ].filter(Boolean);
}

const policyNamed = (name) => (name === "default" ? null : ask(`policies/${encodeURIComponent(name)}`));

/** The title of the ready-made policy that says the same as this one, if any does. */
async function recognise(policy) {
  const holder = policy.stages?.[0]?.stakeholder ?? "default";
  const name = Object.hasOwn(READY_MADE, holder) ? holder : `airline:${holder}`;
  const readyMade = (await policyNamed(name)) ?? {};
  return String(sentencesOf(readyMade)) === String(sentencesOf(policy)) ? titleOf(name) : "Custom policy";
}

/** The policy in force: its name, and what it minimises. */
export function policyView() {
  let shown;
  const [title, sentences] = [h("h3"), h("p.muted")];
  async function update({ settings }) {
    const [policy, own] = [settings.policy ?? {}, JSON.stringify(settings.policy)];
    if (own === shown) return;
    shown = own;
    fill(title, "Policy");
    fill(sentences, sentencesOf(policy).join(" "));
    try {
      const name = await recognise(policy);
      if (own === shown) fill(title, name);
    } catch {
      shown = undefined; // The sentences stand without a name, and the next view asks again.
    }
  }
  return { element: h("div.policy", title, sentences), update };
}

/** `change()` gives `{ events, words }` for the policy that is chosen, or null while the current one is kept. */
export function policyField() {
  const select = h("select", { name: "policy" });
  return {
    element: field("Plan by", select),
    select,
    async change() {
      const name = select.value;
      if (!name) return null;
      const events = [{ type: "settings_changed", policy: await policyNamed(name) }];
      return { events, words: () => `Policy. ${titleOf(name)}` };
    },
    update({ airlines }) {
      const names = [...Object.keys(READY_MADE), ...Object.keys(airlines).map((code) => `airline:${code}`)];
      const option = (value) =>
        h("option", { value, "data-key": value }, value ? titleOf(value) : "Keep the current policy");
      fill(select, ["", ...names].map(option));
    },
  };
}
