// The planner's codes, in the words of an operations room.

const wording = (words) => (code) => words[code] ?? code.replaceAll("_", " ");

export const reasonOf = wording({
  scheduled: "On schedule",
  early: "Moved ahead",
  earliest: "Not ready sooner",
  aircraft: "Awaits aircraft",
  passenger: "Awaits passengers",
  crew: "Awaits crew",
  origin: "Late from origin",
  destination: "Held by destination",
  window: "Imposed window",
  capacity: "Runway queue",
  steady: "Kept steady",
  trade: "Traded",
  policy: "Policy",
  fixed: "Fixed",
  operated: "Operated",
  no_capacity: "No slot",
  no_estimate: "No estimate",
  cancelled: "Cancelled",
});

const whyThisSlot = wording({
  scheduled: "It has the slot that it is scheduled for.",
  early: "It is ready early, and goes ahead of schedule to leave room for others.",
  earliest: "It goes as soon as it is ready.",
  aircraft: "It waits for its aircraft to arrive and be turned around.",
  passenger: "It waits for passengers who connect from an arrival.",
  crew: "It waits for its crew, who come in on an arrival.",
  origin: "It cannot be here sooner, given when it leaves its origin.",
  destination: "Its destination has no room for it sooner, so it waits here and not in the air.",
  window: "It waits for the window that was imposed on it to open.",
  capacity: "It is ready sooner, but the runway has no room for it until then.",
  steady: "A sooner slot is free, but the gain is not worth changing a published time.",
  trade: "An accepted trade put it here.",
  policy: "It could go sooner, but the airport's policy puts other flights first.",
  fixed: "It has been fixed to this time.",
  operated: "It has operated, at this time.",
});

const whyNoSlot = wording({
  no_capacity: "No slot can hold it, as a closure or a ground stop has no end set.",
  no_estimate: "It is delayed with no estimate, and gets a slot once there is one.",
  origin: "It has no time to leave its origin yet, and gets a slot here once it has.",
  destination: "Its destination has no slot for it, so it is held here until further notice.",
  aircraft: "It waits for its aircraft, which has no time to arrive yet.",
  passenger: "It waits for passengers from an arrival that has no time yet.",
  crew: "It waits for its crew, who come in on an arrival that has no time yet.",
  cancelled: "It is cancelled, and has given up its slot.",
});

/** Why a flight has its time, or none, in a sentence. */
export function explanationOf({ time, reason, because_of, alerts }) {
  if (reason === "aircraft" && alerts.some(({ alert }) => alert === "no_aircraft")) {
    return "The arrival that was to bring its aircraft is cancelled or diverted.";
  }
  if (time) return whyThisSlot(reason);
  if (because_of && reason === "no_estimate") return "It waits for an arrival that is delayed with no estimate.";
  return whyNoSlot(reason);
}

export const causeOf = wording({
  own: "Not ready",
  origin: "Origin",
  connection: "Connection",
  destination: "Destination",
  queue: "Queue",
});

export const triggerOf = wording({
  new_flight: "New flight",
  cancellation: "Cancellation",
  capacity: "Capacity change",
  settings: "Settings change",
  offer: "Trade offer",
  request: "On request",
  flight_slip: "Flight slipped",
  total_slip: "Slips added up",
  max_wait: "Waiting news",
  improvement: "Improvement",
  linked_airport: "Linked airport",
  overdue: "Overdue flight",
  window: "Imposed window",
  exemption: "Exemption",
  clock_reset: "Clock reset",
});

export const alertOf = wording({
  long_hold: "Long hold",
  overdue: "Overdue",
  no_aircraft: "No aircraft",
  window_missed: "Window missed",
});

export const kindOf = wording({
  arrival: "Arrivals",
  departure: "Departures",
  total: "All movements",
  aircraft: "Aircraft",
  passenger: "Passengers",
  crew: "Crew",
});

/** "from ORD" or "to ORD", where that is known. */
export function routeOf({ kind, other_airport }) {
  if (!other_airport) return kind;
  return `${kind === "arrival" ? "from" : "to"} ${other_airport}`;
}
