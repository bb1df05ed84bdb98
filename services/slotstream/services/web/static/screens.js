// The screens of each role. One is fetched when it is first opened, and is made by `make(airport, holder)`.

const screen = (title, stream, file, name) => ({ title, stream, load: async () => (await import(file))[name] });

const board = screen("Passenger board", "board", "./board.js", "boardScreen");
const log = screen("Log", "view", "./log.js", "logScreen");

// A screen without a stream needs no plan, and keeps itself current. Its `prefetch` is asked for while it loads, and
// `make` gets the promise of that answer, or of the error.
const BY_ROLE = {
  authority: {
    plan: screen("Control room", "view", "./authority.js", "authorityScreen"),
    programmes: screen("Programmes", "view", "./programmes.js", "programmesScreen"),
    "what-if": screen("What-if", "view", "./what-if.js", "whatIfScreen"),
    log,
    timetable: screen("Timetable", null, "./timetable.js", "timetableScreen"),
    overview: { ...screen("All airports", null, "./overview.js", "overviewScreen"), prefetch: "overview" },
    board,
  },
  airline: { plan: screen("Operations", "view", "./airline.js", "airlineScreen"), log, board },
};

export const screensOf = (holder) => BY_ROLE[holder.role] ?? { board };
